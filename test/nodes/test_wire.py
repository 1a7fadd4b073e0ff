"""Against rclpy's own serialiser."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes import wire
from gait_intent_ros.nodes.wire import Arrival, BlockDecoder, BlockEncoder
from gait_intent_ros.signals.block import SampleBlock, Source
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.streams import StreamSpec
from support.blocks import block_message

NAMES = st.text("abé_", min_size=1, max_size=9)


def message_of(spec, count):
    values = np.arange(count * len(spec.channels), dtype=np.float32).reshape(count, -1)
    block = SampleBlock(spec.name, 1_700_000_000_999_000_000 + np.arange(count) * 10**6, values)
    return block, block_message(spec, Source.REPLAY, block, 2**40)


@given(
    st.lists(NAMES, min_size=1, max_size=5, unique=True),
    st.text("xy", max_size=17),
    st.integers(1, 9),
)
def test_a_usual_block_is_read_bit_for_bit_without_rclpy(channels, frame_id, count):
    spec = StreamSpec("emg", tuple(channels), 1000.0)
    sent, message = message_of(spec, count)
    message.header.frame_id = frame_id
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(wire, "deserialize_message")
        source, _, first_index, block = BlockDecoder(spec).decode(serialize_message(message))
    assert (source, first_index) == (Source.REPLAY, 2**40)
    assert (block.times_ns == sent.times_ns).all() and (block.values == sent.values).all()


@given(
    st.lists(NAMES, min_size=1, max_size=5, unique=True),
    st.sampled_from([f"{side}_insole" for side in SIDES] + ["emg"]),
    st.integers(1, 9),
)
def test_an_encoded_block_is_the_message_that_rclpy_reads(channels, name, count):
    spec = StreamSpec(name, tuple(channels), 1000.0)
    block, message = message_of(spec, count)
    by_columns = SampleBlock(name, block.times_ns, np.asfortranarray(block.values))
    data = BlockEncoder(spec).encode(Arrival(Source.REPLAY, 1000.0, 2**40, by_columns))
    assert deserialize_message(data, type(message)) == message


def test_a_block_with_no_offsets_is_read_by_its_rate():
    spec = StreamSpec("emg", ("a", "b"), 1000.0)
    sent, message = message_of(spec, 3)
    message.offsets = []
    assert (
        BlockDecoder(spec).decode(serialize_message(message)).block.times_ns == sent.times_ns
    ).all()


@pytest.mark.parametrize(
    ("field", "value"),
    [("channels", ["b", "a"]), ("rate", 500.0), ("values", [1.0]), ("offsets", [0])],
)
def test_a_block_that_does_not_fit_is_refused_also_after_one_that_did(field, value):
    spec = StreamSpec("emg", ("a", "b"), 1000.0)
    decoder, (_, message) = BlockDecoder(spec), message_of(spec, 3)
    decoder.decode(serialize_message(message))
    setattr(message, field, value)
    with pytest.raises(InputError, match="emg: "):
        decoder.decode(serialize_message(message))
