"""Moticon OpenGo's live output: one datagram of 51 numbers for each sample of both insoles."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from gait_intent_ros.devices.protocol import Packet, Ticker
from gait_intent_ros.devices.protocols.lines import Lines
from gait_intent_ros.settings.device import LOOPBACK
from gait_intent_ros.signals.block import Samples
from gait_intent_ros.signals.kinds import GRAVITY_M_S2, IMU_CHANNELS, SIDES
from gait_intent_ros.signals.streams import StreamSpec

_CLOCK_HZ = 1e6
_CLOCK = Ticker(_CLOCK_HZ)
# After the time, for each foot: acceleration, angular rate, centre of pressure, cells, force.
_FOOT_TO_SI = [GRAVITY_M_S2] * 3 + [math.radians(1)] * 3 + [1.0] * (2 + 16 + 1)
_TO_SI = np.array(_FOOT_TO_SI * 2, np.float32)
_IMU_COLUMNS, _CELL_COLUMNS = range(6), range(8, 24)
_CELLS = tuple(f"cell_{number}" for number in range(1, 17))


class Moticon(Lines):
    kinds = ("insole", "imu")
    keys = ()
    default_port = f"udp://{LOOPBACK}:8888"
    width = len(_TO_SI)
    usual_streams: ClassVar = {
        f"{side}_{site}": channels
        for side in SIDES
        for site, channels in (("insole", _CELLS), ("foot", IMU_CHANNELS))
    }
    silence_fix = (
        "Start the UDP output of the OpenGo desktop program. If that runs on another computer, "
        "put this one's network address in 'port'."
    )

    def default_columns(self, spec: StreamSpec) -> Sequence[int]:
        first = 0 if spec.side == "left" else len(_FOOT_TO_SI)
        columns = _IMU_COLUMNS if spec.kind == "imu" else _CELL_COLUMNS
        return [first + column for column in columns]

    def encode(self, values: Samples, index: int, rate_hz: float, sensor_id: int | None) -> bytes:
        return "".join(
            f"{number / rate_hz:.4f} {' '.join(f'{value:.6g}' for value in row)}\n"
            for number, row in enumerate((values / _TO_SI).tolist(), index)
        ).encode()

    def _packet(self, numbers: list[float]) -> Packet | None:
        if len(numbers) == 1 + self.width and not math.isnan(numbers[0]):
            self.complaint = None
            values = np.array([numbers[1:]], np.float32) * _TO_SI
            return Packet(values, round(numbers[0] * _CLOCK_HZ), _CLOCK)
        if len(numbers) > 1:
            self.complaint = (
                f"sends {len(numbers)} numbers at a time, not {1 + self.width}. "
                "In OpenGo, turn on the time and every channel of both insoles."
            )
        return None


PROTOCOL = Moticon
