"""Topic names, relative to the namespace."""

GAIT_PHASE = "gait_phase"
LOCOMOTION_MODE = "locomotion_mode"
PERTURBATION_ALARM = "perturbation_alarm"
OUTPUTS = (GAIT_PHASE, LOCOMOTION_MODE, PERTURBATION_ALARM)
FEATURES = "features"
LABELS = "labels"
DIAGNOSTICS = "/diagnostics"


def sensor_topic(stream: str) -> str:
    return f"sensors/{stream}"
