"""What every kind of sensor shares: its neighbours, and the test that it is alive."""

from gait_intent_ros.leg.faults import IDLE, NOT_A_NUMBER
from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.timeline import Footing, Timeline
from gait_intent_ros.signals.block import NS_PER_MS, SampleBlock
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

# Two whole swings. One may be a foot that is shifted in standing.
_EVENTS_OF_A_WALK = 4
_SHORTEST_IDLE_NS = 1500 * NS_PER_MS
_REVIEW_EVERY_NS = 100 * NS_PER_MS


class Sensor:
    """As it stands, a sensor that says nothing of contact, such as sEMG."""

    def __init__(self, spec: StreamSpec) -> None:
        self.spec = spec
        self.timeline = Timeline(spec)
        self._decimator = Decimator(spec)
        self._references: list[Timeline] = []
        self._last_row: list[float] = []
        self._active_ns: int | None = None
        self._review_ns = 0
        self._idle = False

    def meet(self, others: "list[Sensor]") -> None:
        """`others` come best first."""
        self._references = [other.timeline for other in others]

    def samples(self, block: SampleBlock) -> tuple[list[int], list[list[float]]]:
        """The times and rows to `observe`. This much needs no other sensor."""
        return self._decimator.push(block)

    def cut(self) -> None:
        """A gap follows the blocks given to `samples` so far."""
        self._decimator.reset()

    def observe(self, time_ns: int, row: list[float]) -> Observation:
        changed, self._last_row = row != self._last_row, row
        if self._is_idle(time_ns, changed):
            return Observation(time_ns, self.spec.name, None, IDLE.reason, IDLE)
        return Observation(time_ns, self.spec.name, None, Reason.NO_SENSOR)

    def interrupt(self, interruption: Interruption) -> Observation:
        stream, time_ns, reason = interruption
        self._active_ns = None
        self.timeline.note(time_ns, Footing.UNKNOWN)
        fault = NOT_A_NUMBER if reason is Reason.SENSOR_FAULT else None
        return Observation(time_ns, stream, None, reason, fault)

    def _is_idle(self, time_ns: int, active: bool) -> bool:
        """Stillness alone is normal. It is a fault from when others show a walk until it ends."""
        if active or self._active_ns is None:
            self._active_ns, self._review_ns = time_ns, time_ns + _SHORTEST_IDLE_NS
            self._idle = self._idle and not active
        elif not self._idle and time_ns >= self._review_ns:
            self._review_ns = time_ns + _REVIEW_EVERY_NS
            self._idle = self._events_elsewhere(self._active_ns, time_ns) >= _EVENTS_OF_A_WALK
        return self._idle

    def _events_elsewhere(self, start_ns: int, now_ns: int) -> int:
        """The most heel strikes and toe-offs that any other sensor has shown."""
        return max((each.events_between(start_ns, now_ns) for each in self._references), default=0)
