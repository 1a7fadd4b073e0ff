"""The IMU that an insole is checked against. It may overrule the insole only while they agree."""

from gait_intent_ros.leg.timeline import UNHEARD, Change, Footing, Timeline

_BEARING_LOAD = 0.5
# Of the samples under such a load, and of those of an ordinary swing, that it may call the air.
_MAX_AIR_IN_STANCE = 0.2
_MIN_AIR_IN_SWING = 0.4
_STRIDES_TO_EARN_TRUST = 3


class ImuReference:
    """An IMU with crossed axes, or on the other leg, must not spoil a working insole."""

    def __init__(self) -> None:
        self.timelines: list[Timeline] = []
        self._strides_owed = 0
        self._start_stride()

    def heard(self, time_ns: int, load: float, loaded: bool) -> Change:
        """Call for each sample. Gives the word of the leg's best IMU, if that is trusted."""
        for timeline in self.timelines:
            change = timeline.seen_at(time_ns)
            if change.footing is not Footing.UNKNOWN:
                if load > _BEARING_LOAD or not loaded:
                    self._samples[loaded] += 1
                    self._in_air[loaded] += change.footing is Footing.AIR
                return UNHEARD if self._strides_owed else change
        return UNHEARD

    def end_stride(self, was_ordinary: bool) -> None:
        """At a heel strike. Only a stride that looks right to the insole can judge the IMU."""
        (swing, stance), (air_in_swing, air_in_stance) = self._samples, self._in_air
        if was_ordinary:
            agreed = (
                air_in_stance <= _MAX_AIR_IN_STANCE * stance
                and air_in_swing >= _MIN_AIR_IN_SWING * swing
            )
            self._strides_owed = (
                max(0, self._strides_owed - 1) if agreed else _STRIDES_TO_EARN_TRUST
            )
        self._start_stride()

    def _start_stride(self) -> None:
        self._samples, self._in_air = [0, 0], [0, 0]
