"""What each kind of sensor would read on the simulated legs."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from gait_intent_ros.signals.kinds import GRAVITY_M_S2, SIDES, Side
from gait_intent_ros.signals.streams import Axis, Mounting, StreamSpec
from gait_intent_ros.simulation.gaits import MUSCLES, SOLE_REGIONS
from gait_intent_ros.simulation.leg import Leg, Series

Legs = Mapping[Side, Leg]

_BODY_WEIGHT_N = 700.0
_MIN_SUPPORT = 0.8
_REGION_WIDTH = 0.16
_SWAY_HZ = 0.3
_SWAY_FRACTION = 0.04
_CELL_GAIN_SPREAD = 0.08
_CELL_NOISE_N = 0.7

# The way from the ankle to each site: (segment, metres ahead, metres up) in the standing pose.
_CHAINS = {
    "foot": (("foot", 0.07, -0.02),),
    "ankle": (("shank", 0.0, 0.04),),
    "shank": (("shank", 0.0, 0.22),),
    "thigh": (("shank", 0.0, 0.42), ("thigh", 0.0, 0.2)),
    "pelvis": (("shank", 0.0, 0.42), ("thigh", 0.0, 0.45)),
}
# Each joint's flexion is the first segment's angle less the second's.
_JOINTS = {"hip": ("thigh", None), "knee": ("thigh", "shank"), "ankle_joint": ("foot", "shank")}
_ENCODER_NOISE_RAD, _ENCODER_ZERO_RAD = 0.001, 0.5
_PELVIS_TILT_PER_THIGH_ANGLE = 0.08
_STENCIL = np.array([[-1], [0], [1]])
_NEAR_STEP_S = 0.004
# A second derivative jumps at each key frame, so it is taken over a wider span.
_WIDE_STEP_S = 0.05
_TWIST_PER_THIGH_ANGLE = 0.2
_IMPACT_M_S, _IMPACT_HZ, _IMPACT_DECAY_S = 0.12, 22.0, 0.025
_IMU_NOISE = np.repeat([0.05, 0.006], 3)
_IMU_BIAS = np.repeat([0.04, 0.004], 3)
_IMU_RANGE = np.repeat([15.9 * GRAVITY_M_S2, np.radians(1990)], 3)

_STRONG_CONTRACTION_V = 0.4e-3
_ELECTRODE_NOISE_V = 5e-6


def read_insole(
    spec: StreamSpec, legs: Legs, times_s: Series, random: np.random.Generator
) -> Series:
    """Newtons. Each region of the sole spreads its load over the cells near it."""
    regions = {
        side: np.column_stack([leg.curves[name](times_s) for name in SOLE_REGIONS])
        for side, leg in legs.items()
    }
    # A leg that has not yet started to walk, or has stopped, still carries the other's share.
    support = sum(loads.sum(axis=1) for loads in regions.values())
    scale = np.maximum(1, _MIN_SUPPORT / np.maximum(support, _MIN_SUPPORT / 2))
    scale *= 1 + _mirror(spec) * _SWAY_FRACTION * np.sin(2 * np.pi * _SWAY_HZ * times_s)

    cells = len(spec.channels)
    anterior = np.array(spec.cell_positions)[:, 1] if spec.cell_positions else np.arange(cells)
    anterior = (anterior - anterior.min()) / (np.ptp(anterior) or 1)
    distances = np.linspace(0, 1, len(SOLE_REGIONS))[:, None] - anterior
    shares = np.exp(-0.5 * (distances / _REGION_WIDTH) ** 2)
    shares /= shares.sum(axis=1, keepdims=True)
    gains = _BODY_WEIGHT_N * (1 + _CELL_GAIN_SPREAD * random.uniform(-1, 1, cells))
    loads = regions[spec.side or "left"] @ shares * gains * scale[:, None]
    return np.abs(loads + random.normal(0, _CELL_NOISE_N, loads.shape))


def read_imu(spec: StreamSpec, legs: Legs, times_s: Series, random: np.random.Generator) -> Series:
    """m/s² with gravity and rad/s, both derived from one motion. Unmounted: x forward, z up."""
    leg, chain = legs[spec.side or "left"], _CHAINS[spec.site]
    near_s, wide_s = (times_s + step_s * _STENCIL for step_s in (_NEAR_STEP_S, _WIDE_STEP_S))

    def angle(segment: str, at_s: Series) -> Series:
        return np.radians(leg.curves[segment](at_s))

    # Vectors in the sagittal plane are complex: forward + 1j * up. A rotation then is a product.
    velocity = leg.curves["forward"](near_s) + 1j * leg.curves["upward"](near_s)
    velocity += (1j - 0.5) * _impact_m_s(leg, near_s)
    offset = sum(complex(ahead, up) * np.exp(1j * angle(name, wide_s)) for name, ahead, up in chain)
    force = _rate(velocity) + np.diff(offset, 2, axis=0)[0] / _WIDE_STEP_S**2 + 1j * GRAVITY_M_S2

    pitch = angle(chain[-1][0], near_s) * (1 if spec.side else _PELVIS_TILT_PER_THIGH_ANGLE)
    twist = _mirror(spec) * _TWIST_PER_THIGH_ANGLE * angle("thigh", near_s)
    untilt = np.exp(-1j * pitch[1])
    sagittal = (force.real * np.cos(twist[1]) + 1j * force.imag) * untilt
    sideways = -force.real * np.sin(twist[1])
    turn = 1j * _rate(twist) * untilt
    vectors = np.array(
        [[sagittal.real, sideways, sagittal.imag], [turn.real, -_rate(pitch), turn.imag]]
    )
    axes = _body_axes(spec.mounting or Mounting("+x", "+z"))
    readings = (vectors.transpose(2, 0, 1) @ axes).reshape(-1, 6)
    readings += _IMU_BIAS * random.normal(size=6) + _IMU_NOISE * random.normal(size=readings.shape)
    return np.clip(readings, -_IMU_RANGE, _IMU_RANGE)


def read_joint(
    spec: StreamSpec, legs: Legs, times_s: Series, random: np.random.Generator
) -> Series:
    """Radians, from a zero of the encoder's own."""
    curves, (first, second) = legs[spec.side or "left"].curves, _JOINTS[spec.site]
    angles_rad = np.radians(curves[first](times_s) - (curves[second](times_s) if second else 0))
    zero_rad = random.uniform(-_ENCODER_ZERO_RAD, _ENCODER_ZERO_RAD)
    return random.normal(angles_rad + zero_rad, _ENCODER_NOISE_RAD)[:, None]


def read_aux(spec: StreamSpec, legs: Legs, times_s: Series, random: np.random.Generator) -> Series:
    """A torque that follows the calf's work. Channels take the legs in turn."""
    sides = cycle(SIDES)
    return np.column_stack([legs[next(sides)].curves[MUSCLES[1]](times_s) for _ in spec.channels])


def read_emg(spec: StreamSpec, legs: Legs, times_s: Series, random: np.random.Generator) -> Series:
    """Volts. Channels take the four muscles in turn, first of the right leg and then the left."""
    muscles = cycle(legs[side].curves[name] for side in reversed(SIDES) for name in MUSCLES)
    envelopes = np.column_stack([next(muscles)(times_s) for _ in spec.channels])
    # Smoothing and differencing white noise leaves a band in the middle, as in real sEMG.
    white = random.normal(size=(len(times_s) + 3, len(spec.channels)))
    carrier = (white[3:] + white[2:-1] - white[1:-2] - white[:-3]) / 2
    noise = random.normal(0, _ELECTRODE_NOISE_V, carrier.shape)
    return _STRONG_CONTRACTION_V * envelopes * carrier + noise


def _mirror(spec: StreamSpec) -> int:
    return 1 if spec.side == "left" else -1


def _rate(around: np.ndarray) -> np.ndarray:
    return (around[2] - around[0]) / (2 * _NEAR_STEP_S)


def _impact_m_s(leg: Leg, times_s: Series) -> Series:
    """The ringing of soft tissue after each strike."""
    strikes_s = np.concatenate([[-10.0], leg.strikes_s])
    since_s = times_s - strikes_s[np.searchsorted(strikes_s, times_s) - 1]
    decay = np.exp(-since_s / _IMPACT_DECAY_S)
    return _IMPACT_M_S * decay * np.sin(2 * np.pi * _IMPACT_HZ * since_s)


def _body_axes(mounting: Mounting) -> Series:
    """Rows: forward, left and up, in the sensor's axes."""

    def direction(axis: Axis) -> Series:
        return float(f"{axis[0]}1") * np.eye(3)["xyz".index(axis[1])]

    forward, up = direction(mounting.forward), direction(mounting.up)
    return np.array([forward, np.cross(up, forward), up])
