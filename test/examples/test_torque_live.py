"""The torque example behind the live nodes, as its wearer stops, sways and sits."""

import re
from dataclasses import replace

import numpy as np

from benchmarks.results.faults import only, swaying
from gait_intent_ros.resources import share_directory
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import GRAVITY_M_S2, IMU_CHANNELS, SIDES
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.wearer import Activity, simulate
from support.examples import running_copy
from support.ros import OUTPUTS, Outsider, fresh_namespace, nanoseconds, started

INSOLES = [StreamSpec(f"{side}_insole", ("heel", "arch", "ball", "toe"), 100.0) for side in SIDES]
ANKLES = [StreamSpec(f"{side}_ankle", IMU_CHANNELS, 100.0) for side in SIDES]
WALK_S, SWAY_FROM_S, SIT_FROM_S, END_S = 12, 15, 19, 22


def stops_sways_and_sits():
    script = [Activity("level_walk", WALK_S), Activity("stand", END_S - WALK_S)]
    trial = simulate(script, INSOLES + ANKLES, seed=4)
    blocks = trial.blocks | swaying(only(trial, *(it.name for it in INSOLES)), SWAY_FROM_S).blocks
    for name, block in blocks.items():
        seated = (block.times_ns / NS_PER_S - SIT_FROM_S).clip(0, 1)
        values = block.values.copy()
        if "insole" in name:
            values += seated[:, None] * (0.25 * values[-200:].mean(axis=0) - values)
        else:
            lean_rad = 0.4 * np.sin(np.pi * seated) ** 2
            values[:, [0, 2]] += GRAVITY_M_S2 * np.c_[-np.sin(lean_rad), np.cos(lean_rad) - 1]
            values[:, 4] += np.gradient(lean_rad) * 100
        blocks[name] = replace(block, values=values)
    return replace(trial, blocks=blocks)


def test_there_is_torque_in_the_walk_and_none_after_it(tmp_path):
    trial, namespace = stops_sways_and_sits(), fresh_namespace()
    columns = [f"{spec.name}.{channel}" for spec in trial.streams for channel in spec.channels]
    times_s = trial.blocks["left_insole"].times_ns / NS_PER_S
    rows = np.column_stack([times_s, *(trial.blocks[it.name].values for it in trial.streams)])
    table, rig = tmp_path / "day.csv", tmp_path / "rig.yaml"
    np.savetxt(table, rows, "%.4f", ",", header=",".join(["time", *columns]), comments="")
    rig.write_text("mode: {method: kinematic}\n")
    words = ("--replay", table, "--rig", rig, "--namespace", namespace, "--one-process")
    with (
        Outsider(namespace, OUTPUTS) as outsider,
        running_copy(
            share_directory() / "examples" / "example_torque_loop.py", tmp_path, namespace
        ) as log,
        started("run", *words) as graph,
    ):
        assert graph.wait(90) == 0
    legs = [getattr(it, side) for it in outsider.messages("gait_phase") for side in SIDES]
    end_ns = max(nanoseconds(leg.stamp) for leg in legs if not leg.reason)
    # The last step may end a second into the stop.
    after = [it for it in legs if nanoseconds(it.stamp) > end_ns - (END_S - WALK_S - 1) * NS_PER_S]
    assert len(after) > 200 and not any(leg.percent >= 45 for leg in after)
    printed = re.findall(r"left +(\S+) N m, right +(\S+) N m, (\w+)", log.read_text())
    torques_nm = np.array([float(left) + float(right) for left, right, _ in printed])
    assert torques_nm.any()
    assert "stand" in {mode for *_, mode in printed[np.flatnonzero(torques_nm)[-1] :]}
    assert "stand" not in {
        mode for *_, mode in printed[torques_nm.argmax() : np.flatnonzero(torques_nm)[-1]]
    }
