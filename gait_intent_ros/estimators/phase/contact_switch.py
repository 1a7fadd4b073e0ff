"""Decides from an insole's load whether the foot is on the ground."""

from gait_intent_ros.signals.block import NS_PER_MS

# Loads are shares of a stance's peak.
_LANDING_LOAD = 0.065
_LANDING_NOISES = 4.0
_LIFTING_FRACTION = 0.65
_SURE_LOAD = 0.2
# No foot pulls on its insole: the zero has moved, and with it the meaning of every reading.
_IMPOSSIBLE_LOAD = -0.15
_DEBOUNCE_NS = 150 * NS_PER_MS
# Load that vanishes faster than a leg can lift may be a lost packet filled with zeros.
_FASTEST_UNLOADING_PER_S = 25.0
_DROPOUT_NS = 80 * NS_PER_MS
# Outside walking, a lighter touch may be a foot at rest, so only less counts as in the air.
_RESTING_FRACTION = 0.35
_EMPTY_FRACTION = 0.25
_RESTING_MEMORY_S = 0.1


class ContactSwitch:
    """A switch with hysteresis that leans toward contact: a sure load closes it at once."""

    def __init__(self, rate_hz: float) -> None:
        self._steepest_fall = max(_SURE_LOAD, _FASTEST_UNLOADING_PER_S / rate_hz)
        self._smoothing = min(1.0, 1 / (_RESTING_MEMORY_S * rate_hz))
        self.tune(0.0)
        self.reset()

    def tune(self, noise: float) -> None:
        self._landing = min(max(_LANDING_LOAD, _LANDING_NOISES * noise), _SURE_LOAD)
        self._lifting = _LIFTING_FRACTION * self._landing

    def reset(self) -> None:
        self._contact: bool | None = None
        self._held_until_ns = 0
        self._load = self._smooth_load = 0.0

    def step(self, time_ns: int, load: float, stopped: bool) -> bool | None:
        """None if the load does not tell, as when a seated wearer rests the foot lightly."""
        fall, self._load = self._load - load, load
        self._smooth_load += self._smoothing * (load - self._smooth_load)
        held = time_ns < self._held_until_ns
        contact = self._contact
        if load < _IMPOSSIBLE_LOAD - self._landing:
            contact = None
        elif contact is None:
            empty = (
                abs(load) < self._lifting and self._smooth_load < _EMPTY_FRACTION * self._landing
            )
            if load > self._landing or empty:
                contact = load > self._landing
            self._held_until_ns = time_ns
        elif contact:
            if fall > self._steepest_fall and load < self._lifting:
                self._held_until_ns = time_ns + _DROPOUT_NS
            elif load < self._lifting and not held:
                contact, self._held_until_ns = False, time_ns + _DEBOUNCE_NS
        elif load > (_SURE_LOAD if held else self._landing):
            contact, self._held_until_ns = True, time_ns + _DEBOUNCE_NS
        elif stopped and self._smooth_load > _RESTING_FRACTION * self._landing:
            contact = None
        self._contact = contact
        return contact
