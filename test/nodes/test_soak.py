"""A short form of `make soak`. How soon each fault is seen is measured there, not here."""

import math

from benchmarks.soak import soaking
from benchmarks.soak_faults import Fault
from gait_intent_ros.resources import share_directory
from gait_intent_ros.storage.rig_file import load_rig
from support.ros import fresh_namespace
from support.simulated import simulated_model

FAULTS = (
    Fault("unplug", "right_imu"),
    Fault("dead insole", "left_insole"),
    Fault("fallen IMU", "right_ankle"),
    Fault("failed restart", "slip_detector"),
    Fault("suspend", "left_imu_driver"),
    Fault("kill", "feature_windower"),
)


def test_every_fault_is_seen_and_mends_itself_with_no_alarm():
    rig = load_rig(share_directory() / "config" / "rigs" / "demo.yaml")
    with soaking(rig, simulated_model(), fresh_namespace()) as soak:
        before = soak.pids
        for fault in FAULTS:
            soak.inflict(fault)
        assert min(soak.memory_mb().values()) > 20 and set(FAULTS) <= set(soak.faults())
        restarted = {name for name, pid in soak.pids.items() if pid != before[name]}
    assert restarted == {"slip_detector", "feature_windower"}
    assert [math.isfinite(outcome.seen_ms) for outcome in soak.outcomes] == [True] * len(FAULTS)
    assert soak.observer.alarms == 0
