import math

from gait_intent_ros.evaluation.stride_summary import StrideSummary
from gait_intent_ros.signals.states import Stride


def test_each_median_is_of_one_leg_and_of_what_is_known():
    lengths_m = (1.0, math.nan, 1.4)
    figures = StrideSummary(tuple(Stride(0, "left", 0, 2.0, 1.2, m) for m in lengths_m)).figures()
    assert str(figures["left_speed"]) == "0.60 m/s (n = 2)"
    assert str(figures["left_stance"]) == "60.0 % (n = 3)"
    assert figures["left_slope"].value is figures["right_duration"].value is None
