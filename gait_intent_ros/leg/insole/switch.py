"""Decides from an insole's load alone whether it is loaded."""

from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.signals.block import NS_PER_MS

# Loads are fractions of a stance's peak.
_CONTACT_LOAD = 0.065
_SATURATING_CONTACT_LOAD = 0.14
_CONTACT_NOISES = 4.0
_TOE_OFF_FRACTION = 0.65
_SURE_LOAD = 0.2
# No foot pulls on its insole: the zero has moved, and with it the meaning of every reading.
_IMPOSSIBLE_LOAD = -0.15
_DEBOUNCE_NS = 150 * NS_PER_MS
# Load that vanishes far faster than this wearer lifts a foot was lost, as in a packet of zeros.
_COLLAPSE_OVER_USUAL_FALL = 2.0
_DROPOUT_NS = 80 * NS_PER_MS
# Load that was next to none for this long has faded, as under an insole's own drift compensation.
_RECENT_NS = 500 * NS_PER_MS


class ContactSwitch:
    """A switch with hysteresis that leans toward contact: a sure load closes it at once."""

    def __init__(self, period_ns: int) -> None:
        self._period_ns = period_ns
        self._contact_load, self._steepest_fall = _CONTACT_LOAD, _SURE_LOAD
        self.reset()

    def tune(self, calibration: Calibration) -> None:
        noise = _CONTACT_NOISES * calibration.noise
        lightest = _SATURATING_CONTACT_LOAD if calibration.saturates else _CONTACT_LOAD
        self._contact_load = min(max(lightest, noise), _SURE_LOAD)
        self._steepest_fall = max(_SURE_LOAD, _COLLAPSE_OVER_USUAL_FALL * calibration.fall)

    def reset(self) -> None:
        self._loaded: bool | None = None
        self._held_until_ns = self._last_ns = self._landed_ns = 0
        self._load, self._recent_load = 0.0, 1.0
        self.collapsed = self.faded = False

    def update(self, time_ns: int, load: float) -> bool | None:
        """None if the load does not tell. `collapsed` and `faded` say how the last one ended."""
        fall, self._load = self._load - load, load
        periods, self._last_ns = (time_ns - self._last_ns) / self._period_ns, time_ns
        contact_load = self._contact_load
        self._recent_load += (load - self._recent_load) * self._period_ns / _RECENT_NS
        toe_off_load = _TOE_OFF_FRACTION * contact_load
        held, loaded = time_ns < self._held_until_ns, self._loaded
        if load < _IMPOSSIBLE_LOAD - contact_load:
            loaded = None
        elif loaded is None:
            if load > contact_load or abs(load) < toe_off_load:
                loaded = load > contact_load
            self._held_until_ns, self.collapsed = time_ns, False
        elif loaded:
            if load >= toe_off_load:
                self.collapsed = False
            elif fall > self._steepest_fall * max(1.0, periods):
                self._held_until_ns, self.collapsed = time_ns + _DROPOUT_NS, True
            elif not held:
                loaded, self._held_until_ns = False, time_ns + _DEBOUNCE_NS
                self.faded = (
                    self._recent_load < contact_load and time_ns > self._landed_ns + _RECENT_NS
                )
        elif load > (_SURE_LOAD if held else contact_load):
            loaded, self._held_until_ns = True, time_ns + _DEBOUNCE_NS
            self._landed_ns = 0 if self.faded else time_ns
        self._loaded = loaded
        return loaded
