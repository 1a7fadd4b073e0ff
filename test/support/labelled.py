"""Tiny trials whose scores can be worked out on paper."""

import numpy as np

from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.labels import Label, Labels
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.streams import StreamSpec, kind_of

# A host's clock, so that arithmetic in floats would show.
EPOCH_NS = 1_800_000_000_000_000_123


def ns(time_s):
    return EPOCH_NS + round(time_s * 1000) * 1_000_000


def labelled_trial(
    spans_s, labels=(), streams=("left_insole",), name="trial", person="anna", signal=np.zeros_like
):
    """100 Hz samples over each (start, end); labels are (time_s, name, value)."""
    times_s = np.concatenate([np.arange(round(a * 100), round(b * 100) + 1) for a, b in spans_s])
    times_s = times_s / 100
    times_ns = np.array([ns(time_s) for time_s in times_s])
    specs = tuple(
        StreamSpec(stream, IMU_CHANNELS if kind_of(stream) == "imu" else ("a", "b", "c"), 100.0)
        for stream in streams
    )
    column = signal(times_s).astype(np.float32)[:, None]
    blocks = {
        spec.name: SampleBlock(spec.name, times_ns, np.tile(column, len(spec.channels)))
        for spec in specs
    }
    marks = Labels(Label(ns(time_s), label, value) for time_s, label, value in labels)
    return Trial(name, person, specs, blocks, marks)
