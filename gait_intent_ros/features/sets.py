"""Every feature set that a recipe may name by its `kind`."""

from collections.abc import Callable

from gait_intent_ros.features.extractor import Conditioner
from gait_intent_ros.features.history import History
from gait_intent_ros.features.leg_motion import LegMotion, MotionSignals
from gait_intent_ros.features.muscle_activity import MuscleActivity, MuscleSignals
from gait_intent_ros.features.statistics import Statistics
from gait_intent_ros.features.time_domain import TimeDomain
from gait_intent_ros.features.wavelet_packet import WaveletPacket
from gait_intent_ros.signals.streams import StreamSpec

FeatureSet = History | LegMotion | MuscleActivity | Statistics | TimeDomain | WaveletPacket

# The sets that do not read raw channels, and what they read. There is one for a kind of sensor.
CONDITIONERS: dict[type, Callable[[StreamSpec], Conditioner]] = {
    LegMotion: MotionSignals,
    MuscleActivity: MuscleSignals,
}
