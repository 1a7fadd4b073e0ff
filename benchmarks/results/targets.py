"""What the defaults aim for."""

from typing import Literal, NamedTuple

from gait_intent_ros.evaluation.tally import Figure


class Target(NamedTuple):
    sense: Literal["≥", "≤"]
    bound: float

    def is_met(self, figure: Figure) -> bool:
        """Judged before rounding. A figure that is undefined meets nothing."""
        if figure.value is None:
            return False
        return figure.value >= self.bound if self.sense == "≥" else figure.value <= self.bound

    def __str__(self) -> str:
        return f"{self.sense} {self.bound:g}"


_ANY_SLIP_DETECTOR = {"slip.wrong_leg": Target("≤", 15), "slip.known": Target("≥", 95)}

# By study, and then by figure.
TARGETS: dict[str, dict[str, Target]] = {
    "insole_walk": {
        "phase.event_f1": Target("≥", 99.5),
        "phase.strike_error": Target("≤", 15),
        "phase.toe_off_error": Target("≤", 25),
        "phase.five_in_order": Target("≥", 90),
        "phase.percent_error": Target("≤", 3),
        "phase.percent_known": Target("≥", 98),
    },
    "imu_walk": {
        "phase.event_f1": Target("≥", 97),
        "phase.strike_error": Target("≤", 35),
        "phase.toe_off_error": Target("≤", 45),
        "phase.percent_error": Target("≤", 5),
        "phase.percent_known": Target("≥", 80),
    },
    "insole_modes": {
        "mode.accuracy": Target("≥", 98),
        "mode.balanced_accuracy": Target("≥", 95),
        "mode.false_switches": Target("≤", 1),
    },
    "emg_modes": {"mode.accuracy": Target("≥", 85)},
    "imu_modes": {
        "mode.accuracy": Target("≥", 95),
        "mode.steady_accuracy": Target("≥", 99),
        "mode.false_switches": Target("≤", 0.5),
    },
    "imu_incline": {"mode.accuracy": Target("≥", 88), "mode.false_switches": Target("≤", 1)},
    "trained_slips": {
        "slip.found": Target("≥", 94),
        "slip.delay": Target("≤", 60),
        "slip.false_alarms": Target("≤", 0.25),
        **_ANY_SLIP_DETECTOR,
    },
    "untrained_slips": {
        "slip.found": Target("≥", 88),
        "slip.delay": Target("≤", 100),
        "slip.false_alarms": Target("≤", 0.5),
        **_ANY_SLIP_DETECTOR,
    },
}
# The columns that are held to their study's targets.
JUDGED = ("default", "other gains and offsets", "rotated", "mirrored")
