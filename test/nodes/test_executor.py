"""Our executor, on an rclpy whose inner calls have changed under it."""

from types import SimpleNamespace

import pytest
import rclpy.impl.implementation_singleton
from std_msgs.msg import String

from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.runtime.executor import LeanExecutor
from gait_intent_ros.nodes.runtime.spinning import ros_context
from support.ros import fresh_namespace, wait_until

CHANGES = {
    "none": None,
    "a class is gone": SimpleNamespace(),
    "other arguments": SimpleNamespace(WaitSet=lambda context: None),
}


@pytest.fixture
def talker():
    with ros_context():
        node = GaitNode("talker", namespace=fresh_namespace())
        publisher = node.create_publisher(String, "words", 1)
        node.create_steady_timer(0.01, lambda: publisher.publish(String(data="word")))
        executor = LeanExecutor([node])
        yield node, executor
        executor.shutdown()
        node.destroy_node()


@pytest.mark.parametrize("change", CHANGES)
def test_messages_and_timers_are_served_whatever_has_changed(talker, monkeypatch, change):
    (node, executor), heard = talker, []
    node.create_subscription(String, "words", lambda word: heard.append(word.data), 1)
    if bindings := CHANGES[change]:
        monkeypatch.setattr(rclpy.impl.implementation_singleton, "rclpy_implementation", bindings)
    wait_until(lambda: executor.spin_once() or len(heard) >= 3, "three messages")
    executor.serve_the_rest()
    assert set(heard) == {"word"} and executor.is_lean == (change == "none")


def test_an_error_in_a_callback_is_not_taken_for_a_change(talker):
    node, executor = talker
    node.create_subscription(String, "words", lambda word: word.absent, 1)
    with pytest.raises(AttributeError, match="absent"):
        wait_until(executor.spin_once, "the error")
    assert executor.is_lean


def test_an_unhurried_topic_wakes_nothing_and_is_read_before_a_timer(talker):
    (node, executor), order = talker, []
    (timer,) = node.timers
    timer.cancel()
    (publisher,) = (each for each in node.publishers if each.msg_type is String)
    node.unhurried = {node.create_subscription(String, "words", lambda _: order.append("word"), 9)}
    wait_until(publisher.get_subscription_count, "the match")
    executor.spin_once()
    node.create_steady_timer(0.05, lambda: order.append("timer"))
    publisher.publish(String())
    wait_until(lambda: executor.spin_once() or order, "anything")
    assert order == ["word", "timer"]
