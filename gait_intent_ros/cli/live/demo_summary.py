"""What a subscriber heard during the demo, beside what was simulated."""

from gait_intent_ros import msg
from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.evaluation.mode_scores import score_mode
from gait_intent_ros.evaluation.slip_scores import score_slip
from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.signals.block import stamp_ns
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Alarm, AlarmState, ModeState


class DemoSummary:
    def __init__(self, node: GaitNode, trial: Trial) -> None:
        self._trial = trial
        self._strikes = 0
        self._modes: list[ModeState] = []
        self._alarms: list[AlarmState] = []
        self._braces = 0
        self._is_bracing = False
        GaitIntentClient(
            node,
            on_phase=self._on_phase,
            on_mode=self._on_mode,
            on_alarm=self._on_alarm,
            sources=[msg.Source.SIMULATED],
        )

    @property
    def saw_all_outputs(self) -> bool:
        knew_mode = any(state.reason == msg.Reason.NONE for state in self._modes)
        knew_alarm = any(state.state != Alarm.UNKNOWN for state in self._alarms)
        return bool(self._strikes) and knew_mode and knew_alarm

    def note_controller(self, state: str) -> None:
        was_bracing, self._is_bracing = self._is_bracing, "brace" in state
        self._braces += self._is_bracing and not was_bracing

    def text(self, start_ns: int) -> str:
        """`start_ns` is the host's time at the start of the simulation."""
        labels = self._trial.labels
        strikes = sum(label.value == "1" and label.time_ns > 0 for label in labels.entries)
        modes = sorted(state._replace(time_ns=state.time_ns - start_ns) for state in self._modes)
        alarms = sorted(state._replace(time_ns=state.time_ns - start_ns) for state in self._alarms)
        seen = labels.modes & {state.mode for state in modes}
        mode = score_mode(self._trial, modes).figures()
        slip = score_slip(self._trial, alarms).figures()
        return f"""Summary
  phase       {self._strikes} heel strikes counted, of {strikes}
  mode        {len(seen)} of {len(labels.modes)} modes seen; right \
{mode["accuracy"].value_text} of the time
  alarm       {slip["found"].count} of {slip["found"].total} slips found; median delay \
{slip["delay"].value_text}
              {slip["trips_found"].count} of {slip["trips_found"].total} trips found; median delay \
{slip["trip_delay"].value_text}; {slip["false_alarms"].count} false alarms
  controller  braced {self._braces} times
The data is simulated and the devices are emulated. This shows that the parts work
together, and says nothing about accuracy on people: for that, see docs/accuracy.md."""

    def _on_phase(self, phase: msg.GaitPhase) -> None:
        self._strikes = phase.left.stride_count + phase.right.stride_count

    def _on_mode(self, mode: msg.LocomotionMode) -> None:
        self._modes.append(ModeState(stamp_ns(mode.header.stamp), mode.name, mode.reason))

    def _on_alarm(self, alarm: msg.PerturbationAlarm) -> None:
        for side in SIDES:
            leg = getattr(alarm, side)
            self._alarms.append(AlarmState(stamp_ns(leg.stamp), side, Alarm(leg.state)))
