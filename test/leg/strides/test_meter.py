import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.results.alterations import rotated
from benchmarks.results.faults import fallen, only, with_fault
from benchmarks.results.stride_truth import true_ways
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import DEMO_STREAMS, Activity, simulate
from support.real_data import real_data

S = 10**9
SITES = ("foot", "ankle", "shank")
STREAMS = (DEMO_STREAMS[0], *(StreamSpec(f"left_{site}", IMU_CHANNELS, 100.0) for site in SITES))
# The simulated ankle sensor is 4 cm from a fixed pivot, where a real one acts as if it were 15 cm.
LENGTH_ERRORS_M = {"foot": 0.02, "ankle": 0.1, "shank": 0.04}
GROUNDS = ("level_walk", "ramp_ascent", "stair_descent", "ramp_descent", "stair_ascent")
SCRIPT = (Activity("stand", 1), *(Activity(mode, 4) for mode in GROUNDS), Activity("stand", 1))
HILLS = simulate(SCRIPT, STREAMS)
LEVEL = simulate([Activity("stand", 1), Activity("level_walk", 14)], STREAMS)


def strides(trial, *sites, chunk_ns=20 * S):
    trial = only(trial, *(f"left_{site}" for site in sites))
    return Pipeline(trial.streams, jobs=["phase"]).run(trial.chunks(chunk_ns)).strides


@pytest.mark.parametrize("site", SITES)
def test_length_and_slope_are_the_simulated_ones_in_any_mounting(site):
    found = strides(rotated(HILLS), site)
    lengths_m, slopes_rad = true_ways(SCRIPT, 0, found).T
    assert len(found) >= 14 and np.ptp(np.degrees(slopes_rad)) > 40
    assert (
        np.sqrt(np.mean(([it.length_m for it in found] - lengths_m) ** 2)) < LENGTH_ERRORS_M[site]
    )
    assert np.degrees(np.sqrt(np.mean(([it.slope_rad for it in found] - slopes_rad) ** 2))) < 3.5


def test_an_insole_alone_gives_the_labelled_timing_and_no_length():
    labels = LEVEL.labels.named("left_contact")[1:]
    events_ns = np.array([label.time_ns for label in labels])
    found = strides(LEVEL, "insole")
    assert len(found) >= 9
    for stride in found:
        first = np.abs(events_ns - stride.start_ns).argmin()
        strike_s, toe_off_s, next_s = (events_ns[first : first + 3] - stride.start_ns) / S
        assert labels[first].value == "1" and abs(strike_s) < 0.05
        assert stride.duration_s == pytest.approx(next_s - strike_s, abs=0.03)
        assert stride.stance_duration_s == pytest.approx(toe_off_s - strike_s, abs=0.07)
        assert math.isnan(stride.speed_m_s) and math.isnan(stride.slope_rad)


def test_a_stride_is_given_once_soon_after_its_end_however_the_input_is_cut():
    found = strides(LEVEL, "insole", "ankle")
    assert [it.start_ns for it in found] == sorted({it.start_ns for it in found})
    assert all(0 < (it.time_ns - it.start_ns) / S - it.duration_s < 0.5 for it in found)
    assert len(found) >= 9 and str(strides(LEVEL, "insole", "ankle", chunk_ns=S // 27)) == str(
        found
    )


def test_an_imu_that_joins_in_mid_swing_gives_the_insole_no_early_heel_strike():
    strikes_ns = np.array([it.time_ns for it in LEVEL.labels.named("left_contact")[2::2]])
    for joins in range(500, 610, 5):
        blocks = {**LEVEL.blocks, "left_ankle": LEVEL.blocks["left_ankle"][joins:]}
        found = strides(replace(LEVEL, blocks=blocks), "insole", "ankle")
        assert len(found) >= 9
        assert max(np.abs(strikes_ns - it.start_ns).min() for it in found) < 0.05 * S, joins


@pytest.mark.parametrize("fault", [None, fallen], ids=["silent", "fallen"])
def test_the_next_imu_measures_when_the_lowest_fails(fault):
    trial = with_fault(LEVEL, "left_foot", fault, 4)
    late = [it for it in strides(trial, "insole", "foot", "shank") if it.start_ns > 8 * S]
    assert len(late) >= 4 and all(1.1 < it.speed_m_s < 1.5 for it in late)
    late = [it for it in strides(trial, "insole", "foot") if it.start_ns > 5 * S]
    assert len(late) >= 6 and all(math.isnan(it.length_m) for it in late)


def test_no_stride_spans_a_gap_or_a_stop():
    script = [Activity("level_walk", 7), Activity("stand", 2.5), Activity("level_walk", 8)]
    found = strides(with_fault(simulate(script, STREAMS[1:2]), "left_foot", None, 12, 12.3), "foot")
    assert len(found) >= 7 and max(it.duration_s for it in found) < 1.3
    assert not any(it.start_ns / S < 12.1 < it.start_ns / S + it.duration_s for it in found)


def test_a_gyro_that_clips_gives_timing_but_no_length():
    block = LEVEL.blocks["left_foot"]
    limits = np.float32([200] * 3 + [3.5] * 3)
    clipped = replace(block, values=block.values.clip(-limits, limits))
    found = strides(replace(LEVEL, blocks={"left_foot": clipped}), "foot")
    assert len(found) >= 9 and all(math.isnan(it.length_m) for it in found)


@pytest.mark.parametrize("name", ["imu_speeds/p05/*1.11*", "imu_treadmill/p01/*shank_0.83*"])
def test_real_speeds(name):
    (path,) = real_data(name)
    trial = open_recording(path, Rig()).load()
    found = Pipeline(trial.streams, jobs=["phase"]).run([next(trial.chunks(45 * S))]).strides[5:]
    errors_m_s = np.array([it.speed_m_s for it in found]) - float(name[-5:-1])
    assert len(found) > 25 and np.sqrt(np.mean(errors_m_s**2)) < 0.08
