"""A fixed-rate loop to copy. It turns the percent of stride into torque, and drives no motor.

python example_torque_loop.py --ros-args -p bench_test:=true
"""

import math
import signal
import threading
import time

import rclpy
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.msg import Contact, LegAlarm, LocomotionMode, Reason, Source

PERIOD_S = 0.002
PRINT_INTERVAL_S = 0.1
PEAK_NM = 20.0
# A little steeper than the pulse at a usual pace, so that only jumps are smoothed.
SLEW_NM_S = 400.0
ASSISTED_MODES = (LocomotionMode.LEVEL_WALK, LocomotionMode.RAMP_ASCENT)
# The percent waits short of this while the wearer may yet stop, so no torque comes before it.
ONSET_PERCENT = 45.0


def push_off_nm(percent: float, stance_fraction: float) -> float:
    """A smooth pulse over late stance. NaN fails the comparison, and so gives no torque."""
    if not ONSET_PERCENT < percent < 100 * stance_fraction:
        return 0.0
    progress = (percent - ONSET_PERCENT) / (100 * stance_fraction - ONSET_PERCENT)
    return PEAK_NM * math.sin(math.pi * progress) ** 2


def torque_nm(gait: GaitIntentClient, side: str) -> float:
    alarm = gait.alarm
    # A leg that has no sensor for the alarm is no bar. One whose sensor has failed is.
    is_watched = all(
        leg.state == LegAlarm.CLEAR or leg.reason == Reason.NO_SENSOR
        for leg in (alarm.left, alarm.right)
    )
    is_down = getattr(gait.phase, side).contact == Contact.ON_GROUND
    if not (is_watched and is_down and gait.mode.mode in ASSISTED_MODES):
        return 0.0
    return push_off_nm(gait.percent_now(side), getattr(gait.events, side).stance_fraction)


def slewed_nm(present_nm: float, wanted_nm: float) -> float:
    """One cycle's step toward the torque that is wanted."""
    step_nm = SLEW_NM_S * PERIOD_S
    return min(max(wanted_nm, present_nm - step_nm), present_nm + step_nm)


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("example_torque_loop")
    on_bench = node.declare_parameter("bench_test", False).value
    sources = [Source.REPLAY, Source.SIMULATED] if on_bench else [Source.LIVE]
    gait = GaitIntentClient(node, sources=sources)
    due_s = print_due_s = time.monotonic()
    left_nm = right_nm = 0.0
    # A KeyboardInterrupt could strike in the middle of a call to rclpy, or of a motor's command.
    stopped = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stopped.set())
    while not stopped.is_set():
        rclpy.spin_once(node, timeout_sec=0)
        left_nm = slewed_nm(left_nm, torque_nm(gait, "left"))
        right_nm = slewed_nm(right_nm, torque_nm(gait, "right"))
        if due_s >= print_due_s:
            print_due_s = due_s + PRINT_INTERVAL_S
            print(
                f"left {left_nm:4.1f} N m, right {right_nm:4.1f} N m, {gait.mode.name}", flush=True
            )
        # A cycle that was missed is not made up for.
        due_s = max(due_s + PERIOD_S, time.monotonic())
        time.sleep(max(0.0, due_s - time.monotonic()))


if __name__ == "__main__":
    main()
