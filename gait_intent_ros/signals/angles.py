"""An encoder's angle may wrap at a whole turn."""

import math

import numpy as np

from gait_intent_ros.signals.block import SampleBlock


class Unwrapper:
    """Takes the whole turns out of one stream's angles. NaN stays, and breaks nothing."""

    def __init__(self) -> None:
        self._last_rad, self._turns = math.nan, 0

    def push(self, block: SampleBlock) -> SampleBlock:
        angles_rad = block.values[:, 0].tolist()
        for at, angle_rad in enumerate(angles_rad):
            if math.isfinite(angle_rad):
                step_rad, self._last_rad = angle_rad - self._last_rad, angle_rad
                # Only a leap of about one turn, so that degrees still show as degrees.
                if abs(abs(step_rad) - math.tau) < math.pi / 2:
                    self._turns -= round(step_rad / math.tau)
                angles_rad[at] = angle_rad + self._turns * math.tau
        return SampleBlock(block.stream, block.times_ns, np.array(angles_rad, np.float32)[:, None])
