import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from gait_intent_ros import msg
from gait_intent_ros.nodes.conversions import block_from_message, fill_mode
from gait_intent_ros.signals.block import Source
from gait_intent_ros.signals.states import Alarm, ModeState, Phase, Reason
from support.blocks import block_message
from support.simulated import short_trial


@pytest.mark.parametrize(
    ("enum", "message"),
    [(Reason, msg.Reason), (Source, msg.Source), (Phase, msg.LegPhase), (Alarm, msg.LegAlarm)],
)
def test_the_enums_are_the_messages_constants(enum, message):
    names = [name for name in dir(message) if name.isupper() and "__" not in name]
    constants = {name: getattr(message, name) for name in names if name != "SLOT_TYPES"}
    assert {member.name: member.value for member in enum}.items() == {
        (name, value) for name, value in constants.items() if isinstance(value, int)
    }


def test_a_block_crosses_the_wire_bit_for_bit():
    spec = short_trial().streams[-1]
    block = short_trial().blocks[spec.name][3:40:3].shifted(1_800_000_000_123_456_789)
    sent = serialize_message(block_message(spec, Source.LIVE, block, 5))
    received = block_from_message(deserialize_message(sent, msg.SampleBlock), spec.name)
    assert np.array_equal(received.times_ns, block.times_ns)
    assert np.array_equal(received.values, block.values)


def test_a_block_with_no_offsets_is_spaced_by_its_rate():
    message = msg.SampleBlock(rate=200.0, channels=["a"], values=[1.0, 2.0, 3.0])
    assert block_from_message(message, "emg").times_ns.tolist() == [0, 5_000_000, 10_000_000]


def test_a_mode_of_the_user_s_own_is_carried_by_name():
    message = msg.LocomotionMode()
    fill_mode(message, ModeState(1, "grass", confidence=0.5))
    assert (message.mode, message.name) == (msg.LocomotionMode.CUSTOM, "grass")
