"""Where an insole's cells lie."""

import numpy as np
from numpy.typing import NDArray

from gait_intent_ros.signals.streams import StreamSpec


def anterior_positions(spec: StreamSpec) -> NDArray[np.float64]:
    """From 0 at the rearmost cell to 1 at the foremost; all 0 if the cells lie side by side."""
    if spec.cell_positions is None:
        return np.linspace(0.0, 1.0, len(spec.channels))
    anterior = np.array([position[1] for position in spec.cell_positions], dtype=np.float64)
    return (anterior - anterior.min()) / (np.ptp(anterior) or 1.0)
