"""Every feature set that a recipe may name by its `kind`."""

from gait_intent_ros.features.history import History
from gait_intent_ros.features.statistics import Statistics
from gait_intent_ros.features.time_domain import TimeDomain
from gait_intent_ros.features.wavelet_packet import WaveletPacket

FeatureSet = History | Statistics | TimeDomain | WaveletPacket
