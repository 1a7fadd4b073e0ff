"""Follows each leg with one IMU's alarm, and with the next IMU's once that has failed."""

from collections.abc import Iterable, Sequence

from gait_intent_ros.alarm.detector import PerturbationDetector
from gait_intent_ros.alarm.model import SLIP_SITES, SlipModel, Thresholds
from gait_intent_ros.alarm.network import NetworkDetector
from gait_intent_ros.alarm.support import Support
from gait_intent_ros.alarm.tracker import AlarmTracker, Scores
from gait_intent_ros.leg.followers import LegsEstimator
from gait_intent_ros.leg.lead import Lead
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.states import AlarmState, Reason
from gait_intent_ros.signals.streams import StreamSpec, leg_streams, match_channels

# A detector starts cold, so a brief fault is waited out, and a spare is left only after a while.
_PATIENCE_NS = 500 * NS_PER_MS
_HAND_BACK_NS = 3 * NS_PER_S
# A caught foot comes free with a lurch. So for this long, a slip must be plainer than the trip.
_RECOVERY_NS = 300 * NS_PER_MS


class LegAlarm:
    """Only the lead's detector runs. `scores` are its latest, less what the leg rules out."""

    def __init__(
        self, side: Side, streams: Sequence[StreamSpec], model: SlipModel | None, sensitivity: float
    ) -> None:
        self.streams = streams
        self.tracker = AlarmTracker(side, sensitivity)
        self.scores = Scores(Reason.WARMING_UP)
        self._detectors = {spec.name: _detector(spec, model) for spec in streams}
        self._lead = Lead(streams, _PATIENCE_NS)
        self._support = Support()
        self._failed_ns = dict.fromkeys(self._detectors, 0)
        self._running = streams[0].name
        self._tripped_ns, self._trip_peak = 0, 0.0
        self._oriented: set[str] = set()

    @property
    def lead(self) -> StreamSpec:
        return self._lead.stream

    def update(self, observation: Observation) -> AlarmState | None:
        self._support.note(observation)
        time_ns, name = observation.time_ns, observation.stream
        if name not in self._detectors:
            return None
        usable = observation.motion is not None and observation.fault is None
        if not usable:
            self._failed_ns[name] = time_ns
        suits = not self.tracker.held and abs(time_ns - self._failed_ns[name]) > _HAND_BACK_NS
        if (chosen := self._lead.choose(observation, usable, suits)) is None:
            return None
        name, motion, detector = chosen.stream, chosen.motion, self._detectors[chosen.stream]
        has_lost_axes = motion is not None and not motion.oriented and name in self._oriented
        if name != self._running or motion is None or chosen.fault or has_lost_axes:
            self._running = name
            detector.reset()
        if motion is None:
            return self.tracker.interrupt(time_ns, chosen.reason)
        if chosen.fault or has_lost_axes:
            scores = Scores(chosen.reason if chosen.fault else Reason.UNFAMILIAR_INPUT)
        else:
            if motion.oriented:
                self._oriented.add(name)
            scores = detector.weigh(motion)
            if detector.heeds_the_leg:
                may_slip, may_trip = self._support.allows(observation)
                slip, trip = scores.slip * may_slip, scores.trip * may_trip
                if abs(time_ns - self._tripped_ns) > _RECOVERY_NS:
                    self._trip_peak = 0.0
                if trip >= 1:
                    self._tripped_ns, self._trip_peak = time_ns, max(trip, self._trip_peak)
                slip = slip if slip > self._trip_peak else 0.0
                scores = Scores(scores.hindrance, slip, trip, scores.slip_m_s, scores.trip_m_s)
        self.scores = scores
        return self.tracker.update(time_ns, scores, detector.pause_ns, motion.oriented)


def _detector(spec: StreamSpec, model: SlipModel | None) -> PerturbationDetector | NetworkDetector:
    rate_hz, own = Decimator(spec).rate_hz, model if model and model.site == spec.site else None
    if own and own.network:
        return NetworkDetector(own.network, own.kept_inputs, rate_hz)
    return PerturbationDetector(spec.site, rate_hz, (own and own.thresholds) or Thresholds())


class AlarmEstimator(LegsEstimator[AlarmState]):
    def __init__(self, offered: Sequence[StreamSpec], legs: dict[Side, LegAlarm]) -> None:
        super().__init__(offered, legs)
        self.trackers = [leg.tracker for leg in legs.values()]


def slip_estimator(
    streams: Iterable[StreamSpec], model: SlipModel | None = None, sensitivity: float = 0.5
) -> AlarmEstimator:
    """A model serves both legs. An IMU at another site than the model's gets the default."""
    offered = tuple(streams)
    for needed in model.streams if model else ():
        match_channels(needed, offered)
    sites = (model.site, *SLIP_SITES) if model else SLIP_SITES
    legs = {
        side: LegAlarm(side, own, model, sensitivity)
        for side in SIDES
        if (own := leg_streams(offered, side, sites))
    }
    return AlarmEstimator(offered, legs)
