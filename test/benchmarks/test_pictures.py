import numpy as np
import pytest

from benchmarks.pictures import GYRO_Y, IMU, PICTURES
from gait_intent_ros.evaluation.drawing import Plot, report_style
from gait_intent_ros.leg.imu.frame import SegmentFrame
from gait_intent_ros.simulation.wearer import Activity, simulate


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_is_drawn_and_is_small(name):
    with report_style():
        svg = Plot(name, "", PICTURES[name]()).svg()
    assert b"</text>" in svg and len(svg) < 60_000


def test_the_signs_drawn_are_those_of_segment_motion():
    trial = simulate([Activity("stand", 2), Activity("level_walk", 8)], [IMU])
    block = trial.blocks[IMU.name]
    frame = SegmentFrame(IMU)
    motions = frame.motions(*frame.push(block)[:2])[-600:]
    rows = block.times_ns.searchsorted([motion.time_ns for motion in motions])
    rates = [motion.sagittal_rad_s for motion in motions]
    assert np.corrcoef(rates, -block.values[rows, GYRO_Y])[0, 1] > 0.99
    contact = trial.labels.at("right_contact", block.times_ns[rows]) == "1"
    strikes = np.flatnonzero(contact[1:] & ~contact[:-1])
    assert min(motions[at].sagittal_rad for at in strikes) > 0.1
