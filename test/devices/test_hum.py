"""Mains hum, added to real and simulated muscles."""

import subprocess

import numpy as np
import pytest

from gait_intent_ros.devices.diagnosis.emg import examine_emg
from gait_intent_ros.devices.emulation import RigEmulator
from gait_intent_ros.recordings.opening import open_recording
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import Activity, simulate
from support.devices import rig_of
from support.real_data import real_data
from support.ros import started


def hum(block, mains_hz, rms):
    return np.sqrt(2) * np.sin(2 * np.pi * mains_hz * block.times_ns / 1e9)[:, None] * rms


@pytest.mark.parametrize("duration_s", [3, 5])
def test_real_muscles_are_clean_until_hum_at_half_their_rms_is_added(duration_s):
    for path in real_data("emg_modes/*/*"):
        trial = open_recording(path, Rig()).load()
        (spec,), (whole,) = trial.streams, trial.blocks.values()
        size = round(duration_s * spec.rate_hz)
        for first in range(0, len(whole) - size + 1, size // 2):
            block = whole[first : first + size]
            clean = block.values.astype(float)
            found = examine_emg(spec, clean)
            assert not found.warnings and not found.faults
            for mains_hz in (50, 59.9):
                found = examine_emg(spec, clean + hum(block, mains_hz, clean.std(axis=0) / 2))
                (warning,) = found.warnings
                assert f"mains hum at {mains_hz:.0f} Hz" in warning
                assert not found.faults and not found.dead_channels


def test_an_envelope_is_not_judged():
    readings = np.random.default_rng(0).normal(size=(500, 1)) + np.arange(500)[:, None] % 2 * 9
    found = examine_emg(StreamSpec("emg", ("a",), 100), readings)
    assert not found.warnings and not found.faults


def test_check_names_the_muscle_and_passes(tmp_path):
    rig = rig_of(
        "it: {protocol: frame, port: a}",
        "emg: {device: it, id: 1, rate_hz: 1000, channels: [quiet, soleus]}",
    )
    trial = simulate([Activity("level_walk", 20)], rig.live_streams())
    block = trial.blocks["emg"]
    block.values[:] += hum(block, 60, block.values.std(axis=0) * [0, 0.5])
    with RigEmulator(rig, trial, tmp_path) as emulator:
        emulator.play(loop=True)
        words = ("check", "--rig", emulator.rig_path, "--duration", 3)
        with started(*words, stdout=subprocess.PIPE) as process:
            said = " ".join(process.communicate(timeout=60)[0].split())
    assert process.returncode == 0 and "0/2 warning emg: soleus: mains hum at 60 Hz" in said, said
