"""Vendors' exports: small ones in their layouts, and real ones where those are at hand."""

import csv

import numpy as np
import pytest

from gait_intent_ros.cli.main import main
from gait_intent_ros.errors import InputError
from gait_intent_ros.resources import share_directory
from support.real_data import real_data
from support.tables import load, read, text

STAPPONE_RIG = share_directory() / "config" / "rigs" / "stappone.yaml"
G = 9.80665


def export(above, names, cells, time_columns=(0,)):
    body = [list(map(str, cells)) for _ in range(10)]
    for index, row in enumerate(body):
        for column in time_columns:
            row.insert(column, str(index / 100))
    return above + text([names, *body], "\t")


def firsts(trial):
    return {name: block.values[0].tolist() for name, block in trial.blocks.items()}


def test_moticon_is_known_by_content_and_its_units_are_converted(tmp_path):
    names = ["# time", "right pressure 10[N/cm²]", "right pressure 2[N/cm²]"]
    names += [f"right acceleration {axis}[g]" for axis in "XYZ"]
    names += [f"right angular {axis}[dps]" for axis in "XYZ"] + ["right total force[N]"]
    content = export("# Size: 7\n# Notes: a, b\n", names, [10, 2, 0, 0, 1, 180, 0, 0, 99])
    assert firsts(read(tmp_path, content.encode("cp1252"), name="no_ending")) == {
        "right_insole": [2, 10],
        "right_foot": pytest.approx([0, 0, G, np.pi, 0, 0]),
    }


def test_pedar_parts_the_feet_where_the_numbers_start_again(tmp_path):
    content = export("pressure values in kPa\n", ["time[secs]", *"123123"], range(6))
    assert firsts(read(tmp_path, content)) == {"left_insole": [0, 1, 2], "right_insole": [3, 4, 5]}


def test_pedar_with_one_foot_needs_its_mask(tmp_path):
    content = export("", ["time[secs]", *"123"], range(3))
    assert firsts(read(tmp_path, f"right insole: 1,2,3,\n{content}")) == {"right_insole": [0, 1, 2]}
    with pytest.raises(InputError, match="which foot"):
        read(tmp_path, content)


def test_loadsol_zones_are_put_in_order_from_the_heel(tmp_path):
    sensors = "\tA-L::heel\tA-L::forefoot\tA-L\t\tB-R::forefoot\tB-R::heel\tB-R\n"
    content = export(sensors, ["Time[secs]", *["Force[N]"] * 3] * 2, [1, 2, 3, 20, 10, 30], (0, 4))
    assert firsts(read(tmp_path, content)) == {"left_insole": [1, 2], "right_insole": [10, 20]}


def predict(path, out, *options):
    assert main(["predict", str(path), "--out", str(out), *map(str, options)]) == 0
    with next(out.glob("*/phase.csv")).open() as file:
        return list(csv.DictReader(file))


def events_s(rows, side):
    """Heel strikes and toe-offs."""
    known = [row for row in rows if row["side"] == side and row["phase"] != "unknown"]
    times_s = np.array([float(row["time"]) for row in known])[1:]
    changes = np.diff([int(row["phase"] != "swing") for row in known])
    return times_s[changes > 0], times_s[changes < 0]


@pytest.mark.parametrize(
    ("name", "rig"),
    [
        ("moticon/230927_102114.txt", None),
        ("moticon/230927_102137.txt", None),
        ("pedar/pedar_example.asc", None),
        ("stappone/stappone_example.csv", STAPPONE_RIG),
    ],
)
def test_real_walks_give_plausible_strides(tmp_path, caplog, name, rig):
    (path,) = real_data(f"vendor/{name}")
    rows = predict(path, tmp_path, *(["--rig", rig] if rig else []))
    assert not caplog.text
    trial = load(path, rig)
    for spec in (spec for spec in trial.streams if spec.kind == "insole"):
        strikes_s, toe_offs_s = events_s(rows, spec.side)
        stride_s = np.median(np.diff(strikes_s))
        ends = np.searchsorted(toe_offs_s, strikes_s[:-1])
        assert len(strikes_s) >= 6
        assert 0.9 < stride_s < 2.5
        assert 0.5 < np.median(toe_offs_s[ends] - strikes_s[:-1]) / stride_s < 0.75
        # The load rolls from the first cells to the last.
        block = trial.blocks[spec.name]
        loads = block.values - np.percentile(block.values, 5, axis=0)
        places = loads @ np.linspace(0, 1, loads.shape[1]) / np.maximum(loads.sum(axis=1), 1e-6)
        early, late = (
            np.median(np.interp(times_s, block.times_ns / 1e9, places))
            for times_s in (strikes_s + 0.1, toe_offs_s - 0.1)
        )
        assert early < 0.5 < late


def test_a_real_loadsol_export_of_standing_gives_a_plain_summary(tmp_path, capsys):
    (path,) = real_data("vendor/loadsol/*.txt")
    assert "swing" not in {row["phase"] for row in predict(path, tmp_path)}
    assert "heel strikes: 0 left, 0 right" in capsys.readouterr().out
    trial = load(path)
    assert firsts(trial)["right_insole"][0] == 145
    assert np.linalg.norm(firsts(trial)["left_foot"][:3]) == pytest.approx(G, rel=0.03)


def errors_against_moticon_ms(rows, path, side):
    """For heel strikes and for toe-offs, ours less the vendor's, after the foot's first stride.

    The file marks heel strikes with 1. Its marks of 2 lie in mid-stance, so toe-offs are taken
    from where the vendor's own total force first falls below 50 N.
    """
    lines = path.read_text(encoding="utf-8").splitlines()
    table = list(csv.DictReader([x for x in lines if x[0] != "#" or "\t" in x], delimiter="\t"))
    times_s = np.array([float(row["# time"]) for row in table])
    loaded = np.array([int(float(row[f"{side} total force[N]"]) >= 50) for row in table])
    strikes_s = times_s[[row[f"{side.title()} Events[]"] == "1.00" for row in table]]
    falls_s = times_s[1:][np.diff(loaded) < 0]
    toe_offs_s = falls_s[np.searchsorted(falls_s, strikes_s)]
    return [
        np.array(
            [1000 * min(ours - time_s, key=abs) for time_s in theirs if time_s >= strikes_s[1]]
        )
        for ours, theirs in zip(events_s(rows, side), (strikes_s, toe_offs_s), strict=True)
    ]


@pytest.mark.parametrize("side", ["left", "right"])
def test_heel_strikes_and_toe_offs_agree_with_moticons(tmp_path, side):
    (path,) = real_data("vendor/moticon/with_events.txt")
    for errors_ms in errors_against_moticon_ms(predict(path, tmp_path), path, side):
        assert len(errors_ms) >= 3
        assert np.abs(errors_ms).max() <= 50
