"""A synthetic wearer. It proves the plumbing, and says nothing about accuracy on people."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from gait_intent_ros.signals.block import NS_PER_S, SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation import sensors
from gait_intent_ros.simulation.gaits import MUSCLES
from gait_intent_ros.simulation.leg import Leg
from gait_intent_ros.simulation.steps import Activity, Step, plan_steps

_CELLS = ("heel", "rear_arch", "arch", "meta_5", "meta_3", "meta_1", "toe")
DEMO_STREAMS = (
    *(StreamSpec(f"{side}_insole", _CELLS, 100.0) for side in SIDES),
    *(StreamSpec(f"{side}_ankle", IMU_CHANNELS, 200.0) for side in SIDES),
    StreamSpec("emg", MUSCLES, 1000.0),
)

# All start and end standing, so that they can loop.
TOUR = (
    Activity("stand", 2.5),
    Activity("level_walk", 6),
    Activity("stair_ascent", 5.5),
    Activity("level_walk", 5, slip="right"),
    Activity("ramp_descent", 5),
    Activity("ramp_ascent", 5),
    Activity("level_walk", 5.5, slip="left"),
    Activity("stair_descent", 5.5),
    Activity("level_walk", 2.5),
    Activity("stand", 2.5),
)
DEMO_TOUR = (
    Activity("stand", 2.5),
    Activity("level_walk", 5),
    Activity("level_walk", 4, backward_belt="left"),
    Activity("stair_ascent", 5),
    Activity("level_walk", 5, slip="right"),
    Activity("ramp_descent", 4.5),
    Activity("ramp_ascent", 4.5),
    Activity("level_walk", 3),
    Activity("level_walk", 4, trip="left"),
    Activity("stair_descent", 5),
    Activity("stand", 2.5),
)
TRAINING_TOUR = (
    Activity("stand", 5),
    Activity("level_walk", 6),
    Activity("level_walk", 5, slip="left"),
    Activity("ramp_ascent", 8),
    Activity("level_walk", 5, slip="right"),
    Activity("stair_descent", 8),
    Activity("stair_ascent", 8),
    Activity("level_walk", 5, slip="left"),
    Activity("ramp_descent", 8),
    Activity("stand", 5),
    Activity("level_walk", 6, slip="right"),
    Activity("stair_ascent", 8),
    Activity("level_walk", 5, slip="left"),
    Activity("ramp_descent", 8),
    Activity("ramp_ascent", 8),
    Activity("level_walk", 5, slip="right"),
    Activity("stair_descent", 8),
    Activity("level_walk", 4),
    Activity("stand", 5),
)


def simulate(
    script: Sequence[Activity] = TOUR,
    streams: Sequence[StreamSpec] = DEMO_STREAMS,
    seed: int = 0,
    name: str = "simulated",
    person: str = "simulated",
) -> Trial:
    """The script as `streams` would record it, from time 0, with every label.

    The seed sets the wearer's tempo and habits as well as the noise. A stream's samples do not
    depend on which other streams are asked for.
    """
    random = np.random.default_rng(seed)
    steps = plan_steps(script, random)
    legs = {side: Leg([step for step in steps if step.side == side], random) for side in SIDES}
    duration_s = sum(activity.duration_s for activity in script)
    blocks = {}
    for spec in streams:
        times_s = np.arange(max(1, round(duration_s * spec.rate_hz))) / spec.rate_hz
        noise = np.random.default_rng([seed, zlib.crc32(spec.name.encode())])
        values = getattr(sensors, f"read_{spec.kind}")(spec, legs, times_s, noise)
        times_ns = np.round(times_s * NS_PER_S).astype(np.int64)
        blocks[spec.name] = SampleBlock(spec.name, times_ns, values.astype(np.float32, order="C"))
    end_ns = max(block.times_ns[-1] for block in blocks.values())
    labels = Labels(label for label in _labels(script, steps) if label.time_ns <= end_ns)
    return Trial(name, person, tuple(streams), blocks, labels)


def _labels(script: Sequence[Activity], steps: Sequence[Step]) -> Iterator[Label]:
    def label(time_s: float, name: str, value: str) -> Label:
        return Label(round(time_s * NS_PER_S), name, value)

    start_s, mode = 0.0, ""
    for activity in script:
        if activity.mode != mode:
            yield label(start_s, "mode", activity.mode)
        start_s, mode = start_s + activity.duration_s, activity.mode
    yield label(0, "event", "")
    for side in SIDES:
        yield label(0, f"{side}_contact", "1")
    for step in steps:
        yield label(step.toe_off_s, f"{step.side}_contact", "0")
        yield label(step.strike_s, f"{step.side}_contact", "1")
        if step.cause:
            kind = "trip" if step.cause == "trip" else "slip"
            yield label(step.onset_s, "event", f"{step.side}_{kind}")
