"""A finite-state controller to copy. It publishes its state and drives no motor.

python example_controller.py --ros-args -p bench_test:=true
"""

import contextlib
import math
import time
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from std_msgs.msg import String

from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.msg import (
    GaitPhase,
    LegAlarm,
    LegPhase,
    LocomotionMode,
    PerturbationAlarm,
    Reason,
    Source,
)

STATE_TOPIC = "controller_state"

# Some alarms are false, so the response is short, and alarms in a row cannot keep it up.
BRACE_S = 0.6
REST_AFTER_BRACE_S = 1.0
# Longer than any double support of walking; and where one leg alone is seen, than any stance.
STANDING_AFTER_S, STANDING_ON_ONE_AFTER_S = 0.7, 2.0
# In place of the mode's name, where the rig cannot tell modes.
ANY_MODE = "any"

_SIDES = ("left", "right")
# These say that the rig lacks an output, and not that one has failed.
_LACKING = (Reason.NO_SENSOR, Reason.NO_MODEL)
# These are of both legs at once, and cannot wait for a step: a rise is over in a second.
_WHOLE_BODY = {
    LocomotionMode.SIT: "sit/free",
    LocomotionMode.SIT_TO_STAND: "sit_to_stand/extend",
    LocomotionMode.STAND_TO_SIT: "stand_to_sit/yield",
    LocomotionMode.RUN: "run/free",
}
_BRACES = {LegAlarm.SLIP: "brace", LegAlarm.TRIP: "brace/trip"}


class StateMachine:
    """A leg is in brace, brace/trip, safe/support, safe/free, or MODE/stance, push_off or swing.

    On a chair and in a run, both legs are in one of the whole body's states.
    It does without the outputs that the rig lacks. With no phase at all, both are in MODE/stance.
    """

    def __init__(self) -> None:
        self._modes = dict.fromkeys(_SIDES, "")
        self._was_swinging = dict.fromkeys(_SIDES, False)
        self._answered_onsets: dict[str, object] = {}
        self._braced_for = LegAlarm.SLIP
        self._brace_start_s = -math.inf
        self._down_since_s = math.inf

    def step(
        self, now_s: float, phase: GaitPhase, mode: LocomotionMode, alarm: PerturbationAlarm
    ) -> dict[str, str]:
        phases = {side: getattr(phase, side).phase for side in _SIDES}
        alarms = {side: getattr(alarm, side) for side in _SIDES}
        seen = [side for side in _SIDES if getattr(phase, side).reason not in _LACKING]
        has_mode = mode.reason not in _LACKING
        all_known = (
            (mode.mode != LocomotionMode.UNKNOWN if has_mode else bool(seen))
            and all(phases[side] != LegPhase.UNKNOWN for side in seen)
            and all(
                leg.state in (LegAlarm.CLEAR, *_BRACES) or leg.reason in _LACKING
                for leg in alarms.values()
            )
        )
        are_down = all(phases[side] not in (LegPhase.SWING, LegPhase.UNKNOWN) for side in seen)
        self._down_since_s = min(self._down_since_s, now_s) if are_down else math.inf
        needed_s = STANDING_ON_ONE_AFTER_S if len(seen) == 1 else STANDING_AFTER_S
        standing = now_s - self._down_since_s >= needed_s
        states = {}
        for side in _SIDES:
            swinging = phases[side] == LegPhase.SWING
            # A leg takes up a mode as it leaves the ground, or at rest: never in mid-step.
            if not all_known or (seen and side not in seen):
                self._modes[side] = ""
            elif standing or (swinging and not self._was_swinging[side]):
                self._modes[side] = mode.name if has_mode else ANY_MODE
            self._was_swinging[side] = swinging
            states[side] = _leg_state(self._modes[side], phases[side])
        if self._is_bracing(now_s, alarms):
            return dict.fromkeys(_SIDES, _BRACES[self._braced_for])
        if mode.mode in _WHOLE_BODY:
            self._modes = dict.fromkeys(_SIDES, "")
            return dict.fromkeys(_SIDES, _WHOLE_BODY[mode.mode])
        return states

    def _is_bracing(self, now_s: float, alarms: dict[str, LegAlarm]) -> bool:
        rested = now_s - self._brace_start_s >= BRACE_S + REST_AFTER_BRACE_S
        for kind in (LegAlarm.TRIP, LegAlarm.SLIP):
            # A slip overrides a trip, here as in the alarm.
            is_ready = rested or (kind == LegAlarm.SLIP and self._braced_for == LegAlarm.TRIP)
            for side, leg in alarms.items():
                if is_ready and leg.state == kind and leg.onset != self._answered_onsets.get(side):
                    self._answered_onsets[side] = leg.onset
                    self._braced_for, self._brace_start_s = kind, now_s
        return now_s - self._brace_start_s < BRACE_S


def _leg_state(mode: str, phase: int) -> str:
    if not mode:
        # Support goes only from a leg that is known to be in the air.
        return "safe/free" if phase == LegPhase.SWING else "safe/support"
    part = {LegPhase.SWING: "swing", LegPhase.HEEL_OFF: "push_off"}.get(phase, "stance")
    return f"{mode}/{part}"


class ExampleController(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("example_controller", **options)
        about = ParameterDescriptor(
            description="Act on replayed and simulated data, not on live.", read_only=True
        )
        on_bench = self.declare_parameter("bench_test", False, about).value
        sources = [Source.REPLAY, Source.SIMULATED] if on_bench else [Source.LIVE]
        self._machine = StateMachine()
        self._publisher = self.create_publisher(String, STATE_TOPIC, 10)
        self._gait = GaitIntentClient(
            self, on_phase=self._step, on_mode=self._step, on_alarm=self._step, sources=sources
        )
        self.create_timer(0.02, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _step(self, _changed: object = None) -> None:
        gait = self._gait
        states = self._machine.step(time.monotonic(), gait.phase, gait.mode, gait.alarm)
        self._publisher.publish(String(data=f"left={states['left']} right={states['right']}"))


def main() -> None:
    rclpy.init()
    try:
        with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
            rclpy.spin(ExampleController())
    except RuntimeError:
        # On a signal, rclpy ends its context under whichever call is running.
        if rclpy.ok():
            raise


if __name__ == "__main__":
    main()
