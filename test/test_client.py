import time

import pytest

from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.msg import (
    Contact,
    GaitPhase,
    LegAlarm,
    LegPhase,
    LocomotionMode,
    PerturbationAlarm,
    Reason,
    Source,
)
from support.ros import OUTPUTS, Outsider, fresh_namespace, wait_until


class Publishers:
    """Sends a walking, slipping wearer's three messages for as long as `sending` holds."""

    def __init__(self, node):
        self.source, self.sending, self.left_age_s = Source.LIVE, True, 0
        self._clock = node.get_clock()
        self._publishers = [node.create_publisher(kind, name, 10) for name, kind in OUTPUTS.items()]
        node.create_timer(0.01, self._send)

    def _send(self):
        now, left = self._clock.now().to_msg(), self._clock.now().to_msg()
        left.sec -= self.left_age_s
        messages = (
            GaitPhase(
                left=LegPhase(stamp=left, phase=LegPhase.SWING, contact=Contact.IN_AIR),
                right=LegPhase(stamp=now, phase=LegPhase.STANCE, stride_count=7),
            ),
            LocomotionMode(mode=LocomotionMode.LEVEL_WALK, name="level_walk", confidence=0.9),
            PerturbationAlarm(
                left=LegAlarm(stamp=left, state=LegAlarm.CLEAR),
                right=LegAlarm(stamp=now, state=LegAlarm.SLIP),
            ),
        )
        for publisher, message in zip(self._publishers, messages, strict=True):
            message.header.stamp, message.source = now, self.source
            if self.sending:
                publisher.publish(message)


@pytest.fixture
def outsider():
    return Outsider(fresh_namespace(), {})


def reasons(client):
    return {client.phase.left.reason, client.mode.reason, client.alarm.right.reason}


def test_a_dead_publisher_reads_as_unknown_and_calls_back(outsider):
    publishers, modes = Publishers(outsider.node), []
    client = GaitIntentClient(outsider.node, on_mode=modes.append, timeout_s=1.0)
    assert reasons(client) == {Reason.PUBLISHER_SILENT}
    with outsider:
        wait_until(lambda: reasons(client) == {Reason.NONE}, "known states")
        assert client.alarm.right.state == LegAlarm.SLIP
        time.sleep(0.1)
        publishers.sending = False
        wait_until(lambda: reasons(client) == {Reason.PUBLISHER_SILENT}, "the watchdog")
        wait_until(lambda: modes[-1].reason == Reason.PUBLISHER_SILENT, "the callback")
    # With so long a timeout, the last message grows old before the silence is noticed.
    assert [(mode.name, mode.reason) for mode in modes] == [
        ("level_walk", Reason.NONE),
        ("unknown", Reason.STALE_INPUT),
        ("unknown", Reason.PUBLISHER_SILENT),
    ]
    assert (client.phase.left.phase, client.phase.left.contact) == (0, Contact.UNKNOWN)
    assert (client.mode.mode, client.mode.confidence, client.alarm.right.state) == (0, 0, 0)
    assert client.phase.right.stride_count == 7


def test_a_node_that_is_no_longer_spun_reads_unknown(outsider):
    Publishers(outsider.node)
    client = GaitIntentClient(outsider.node)
    with outsider:
        wait_until(lambda: reasons(client) == {Reason.NONE}, "known states")
    time.sleep(0.1)
    assert reasons(client) == {Reason.PUBLISHER_SILENT}


@pytest.mark.parametrize("source", [Source.REPLAY, Source.SIMULATED, Source.UNKNOWN])
def test_data_that_is_not_live_is_taken_only_when_asked_for(outsider, source):
    Publishers(outsider.node).source = source
    called = []
    strict = GaitIntentClient(outsider.node, on_alarm=called.append)
    willing = GaitIntentClient(outsider.node, sources=[source])
    with outsider:
        wait_until(lambda: reasons(willing) == {Reason.NONE}, "known states")
        wait_until(lambda: called and reasons(strict) == {Reason.SOURCE_REFUSED}, "the refusal")
    assert {alarm.right.state for alarm in called} == {LegAlarm.UNKNOWN}


def test_one_leg_cannot_hide_the_other_s_lag(outsider):
    Publishers(outsider.node).left_age_s = 1
    client = GaitIntentClient(outsider.node)
    with outsider:
        phase = wait_until(lambda: (p := client.phase).right.phase and p, "the right leg")
    assert (phase.left.phase, phase.left.reason) == (LegPhase.UNKNOWN, Reason.STALE_INPUT)
