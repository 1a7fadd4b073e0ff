"""Why a sensor cannot be trusted, in words that a user can act on."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from gait_intent_ros.signals.states import Reason


class Fault(NamedTuple):
    """`text` gives the cause and the fix, and follows the stream's name.

    A sensor that is not `dead` still follows the wearer, so a model trained on it can use it.
    """

    text: str
    reason: Reason = Reason.SENSOR_FAULT
    dead: bool = False


NOT_A_NUMBER = Fault("gives NaN. Check that the device is set to send every channel.", dead=True)
SILENT = Fault(
    "stops sending while other sensors go on. Check its power and its link.",
    Reason.STALE_INPUT,
    dead=True,
)
IDLE = Fault(
    "shows no movement while other sensors show steps. Check that it is worn, and its connector.",
    dead=True,
)
FROZEN = Fault("repeats one reading, or reads zero. Check its power and its link.", dead=True)
NO_GRAVITY = Fault(
    "does not read gravity as 9.81 m/s². Set it to send acceleration with gravity, and check "
    "the unit ('scale' in the rig)."
)
GYRO_TOO_HIGH = Fault(
    "turns faster than a leg can, so its gyro is probably in °/s. Give it in rad/s ('scale' in "
    "the rig)."
)
GYRO_TOO_LOW = Fault(
    "turns far less than its accelerometer shows. Check 'scale' in the rig against the gyro's "
    "range."
)
GYRO_AXES_SWAPPED = Fault(
    "has a gyro whose axes are not those of its accelerometer. Check the order of 'columns' in the "
    "rig."
)
GYRO_OUT_OF_STEP = Fault(
    "has a gyro that is out of step with its accelerometer. Check each half's filter and stamps."
)
ON_THE_OTHER_LEG = Fault(
    "swings with the other leg. Swap the left and right sensors, or their devices in the rig."
)
BOTH_ALIKE = Fault(
    "swings whenever the other leg's does. Check that each has a port, id or topic of its own, and "
    "a leg of its own.",
    dead=True,
)
NO_LOAD = Fault(
    "reads no load where the foot must bear some. Check its cable and its battery.", dead=True
)
LONG_UNLOADED = Fault(
    "has read no load for far longer than a swing. If the foot is on the ground, check its cable.",
    Reason.LOW_CONFIDENCE,
)
NO_STEPS = Fault(
    "varies, but never shows a swing while other sensors show steps. Loosen the laces, and check "
    "the load's sign.",
    Reason.LOW_CONFIDENCE,
)
NO_HEEL = Fault(
    "feels nothing under the heel, so landings are taken from an IMU or timed from recent "
    "strides. If the heel does touch down, check its cell.",
    Reason.NONE,
)
SIGN_IN_DOUBT = Fault(
    "rests at its highest reading, as FSRs on pull-ups do. If it falls under load, change the sign "
    "of 'scale' in the rig. If not, zero the device, so that no load reads 0."
)
FALLS_UNDER_LOAD = Fault(
    "falls under load, so its sign is turned. To be sure, change the sign of 'scale' in the rig.",
    Reason.NONE,
)
JOINT_REVERSED = Fault(
    "moves as a walker's would with flexion negative. Change the sign of 'scale' in the rig."
)
JOINT_TOO_WIDE = Fault(
    "turns further than a joint can, so it is probably in degrees or counts. Give it in rad "
    "('scale' in the rig).",
    dead=True,
)


@functools.cache
def dead_axes(channels: str) -> Fault:
    return Fault(f"has {channels} stuck while the leg moves. Check that the device sends all six.")


def gyro_reversed(signs: Sequence[int]) -> Fault:
    axes = ", ".join(f"gyro_{axis}" for axis, sign in zip("xyz", signs, strict=True) if sign < 0)
    return Fault(f"turns against its accelerometer. Check the sign of {axes} ('scale' in the rig).")


def too_slow(rate_hz: float, needed_hz: float) -> Fault:
    return Fault(
        f"comes at {rate_hz:g} Hz, too seldom for a step. Set it to {needed_hz:g} Hz or more.",
        Reason.UNSUITABLE_SENSOR,
    )
