import subprocess
from pathlib import Path

import numpy as np

from gait_intent_ros.cli.main import main
from gait_intent_ros.storage.rig_file import load_rig
from support.devices import Reading
from support.ros import fresh_namespace, started, wait_until
from support.tables import load


def emulated(out, *words):
    """The left insole's first samples, read as a user would through the rig that is written."""
    with started("emulate", "--out", out, *words, stdout=subprocess.PIPE) as process:
        wait_until(out.exists, "the rig")
        rig = load_rig(out)
        device = rig.streams["left_insole"].device
        with Reading(rig, device) as reading:
            wait_until(lambda: reading.count("left_insole") >= 10, "samples")
        said = "".join(process.stdout.readline() for _ in range(len(rig.devices) + 2))
        said += "" if "--replay" in words else process.stdout.readline()
        process.terminate()
        process.communicate(timeout=60)
        assert f"check --rig {out}" in said
        assert ("The wearer's mode: stand" in said) == ("--replay" not in words)
    assert (process.returncode, rig.source) == (0, "simulated")
    assert not out.exists() and not Path(rig.devices[device].port).parent.exists()
    return reading.block("left_insole").values


def test_a_rig_is_fed_by_the_simulator(tmp_path):
    loads_n = emulated(tmp_path / "emulated.yaml", "--rig", "peng")
    assert loads_n.shape[1] == 7 and (loads_n.sum(axis=1) > 100).all()


def test_a_recording_needs_no_rig(tmp_path):
    rows = "".join(f"{n / 100},{n},5\n" for n in range(50))
    (tmp_path / "walk.csv").write_text(f"time,left_insole.heel,left_insole.toe\n{rows}")
    values = emulated(tmp_path / "emulated.yaml", "--replay", tmp_path / "walk.csv")
    assert (np.diff(values[:, 0]) % 50 == 1).all() and (values[:, 1] == 5).all()


def test_an_existing_file_is_kept(tmp_path, capsys):
    (tmp_path / "rig.yaml").write_text("mine")
    assert main(["emulate", "--out", str(tmp_path / "rig.yaml")]) == 1
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "rig.yaml").read_text() == "mine"


def test_a_recording_of_the_emulator_is_labelled_to_the_sample_with_no_key(tmp_path):
    rows = "".join(f"{n / 100},{n},5,{'stand' if n < 100 else 'level_walk'}\n" for n in range(200))
    (tmp_path / "walk.csv").write_text(f"time,left_insole.heel,left_insole.toe,mode\n{rows}")
    rig, where = tmp_path / "rig.yaml", ("--namespace", fresh_namespace())
    with started("emulate", "--replay", tmp_path / "walk.csv", "--out", rig, *where):
        wait_until(rig.exists, "the rig")
        words = ("record", "--rig", rig, "--out", tmp_path / "bag", "--duration", 5, *where)
        with started(*words, stdin=subprocess.DEVNULL) as recorder:
            assert recorder.wait(120) == 0
    trial = load(tmp_path / "bag")
    block = trial.blocks["left_insole"][100:]
    true = np.where(block.values[:, 0] < 100, "stand", "level_walk")
    assert np.mean(trial.labels.at("mode", block.times_ns) == true) > 0.95
