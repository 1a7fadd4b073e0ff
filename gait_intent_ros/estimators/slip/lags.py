"""The inputs of Suzuki and Yu's network: acceleration now and at five earlier instants."""

from collections import deque

from gait_intent_ros.signals.body_frame import BodyStep

_LAGS_S = (0.0, 0.0125, 0.025, 0.0375, 0.05, 0.0625)


class LaggedAcceleration:
    """Forward, outward and up for each lag in turn, interpolated between steps."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._lags = [(int(lag_s * rate_hz), lag_s * rate_hz % 1) for lag_s in _LAGS_S]
        self._forces: deque[tuple[float, ...]] = deque(maxlen=self._lags[-1][0] + 2)

    def reset(self) -> None:
        self._forces.clear()

    def step(self, step: BodyStep) -> list[float] | None:
        """None until the longest lag is covered."""
        force = (step.force_forward_m_s2, step.force_outward_m_s2, step.force_up_m_s2)
        forces = self._forces
        # A hole is filled with the sample that ends it, so that the lags keep their length.
        forces.extendleft([force] * round(step.step_s * self._rate_hz))
        if len(forces) != forces.maxlen:
            return None
        return [
            newer + share * (older - newer)
            for steps, share in self._lags
            for newer, older in zip(forces[steps], forces[steps + 1], strict=True)
        ]
