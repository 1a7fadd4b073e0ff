"""Topic names, relative to the namespace, and the depths of their queues."""

GAIT_PHASE = "gait_phase"
LOCOMOTION_MODE = "locomotion_mode"
PERTURBATION_ALARM = "perturbation_alarm"
OUTPUTS = (GAIT_PHASE, LOCOMOTION_MODE, PERTURBATION_ALARM)
GAIT_EVENTS = "gait_events"
STRIDES = "strides"
PERTURBATION_EVENTS = "perturbation_events"
FEATURES = "features"
LABELS = "labels"
DIAGNOSTICS = "/diagnostics"


def sensor_topic(stream: str) -> str:
    return f"sensors/{stream}"


# A second or more of blocks, so that a short stall of a node loses nothing.
SENSOR_DEPTH = 256
OUTPUT_DEPTH = 32
