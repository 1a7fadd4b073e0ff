import math
import time
from itertools import groupby

import pytest
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.client.inbox import Arrival, Inbox
from gait_intent_ros.client.publishers import PublisherChoice
from gait_intent_ros.msg import (
    Contact,
    GaitEvents,
    GaitPhase,
    LegAlarm,
    LegEvents,
    LegPhase,
    LocomotionMode,
    PerturbationAlarm,
    PerturbationEvent,
    Reason,
    Source,
    Stride,
)
from support.ros import OUTPUTS, Outsider, fresh_namespace, wait_until


class Publishers:
    """Sends a walking, slipping wearer's three messages for as long as `sending` holds."""

    def __init__(self, node):
        self.source, self.sending, self.left_age_s = Source.LIVE, True, 0
        self.age_s, self.mode = 0, "level_walk"
        self._clock = node.get_clock()
        self._publishers = [node.create_publisher(kind, name, 10) for name, kind in OUTPUTS.items()]
        node.create_timer(0.01, self._send)

    def _send(self):
        now, left = self._clock.now().to_msg(), self._clock.now().to_msg()
        now.sec -= self.age_s
        left.sec -= self.age_s + self.left_age_s
        messages = (
            GaitPhase(
                left=LegPhase(stamp=left, phase=LegPhase.SWING, contact=Contact.IN_AIR),
                right=LegPhase(stamp=now, phase=LegPhase.STANCE, stride_count=7),
            ),
            LocomotionMode(mode=LocomotionMode.LEVEL_WALK, name=self.mode, confidence=0.9),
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


def test_a_node_that_has_ended_reads_unknown(outsider):
    Publishers(outsider.node)
    client = GaitIntentClient(outsider.node)
    with outsider:
        wait_until(lambda: reasons(client) == {Reason.NONE}, "known states")
    time.sleep(0.1)
    assert reasons(client) == {Reason.PUBLISHER_SILENT}


@pytest.mark.parametrize("source", [Source.REPLAY, Source.SIMULATED, Source.UNKNOWN])
def test_data_that_is_not_live_is_taken_only_when_asked_for(outsider, source, capfd):
    Publishers(outsider.node).source = source
    called = []
    strict = GaitIntentClient(outsider.node, on_alarm=called.append)
    willing = GaitIntentClient(outsider.node, sources=[source])
    with outsider:
        wait_until(lambda: reasons(willing) == {Reason.NONE}, "known states")
        wait_until(lambda: called and reasons(strict) == {Reason.SOURCE_REFUSED}, "the refusal")
    assert {alarm.right.state for alarm in called} == {LegAlarm.UNKNOWN}
    name = {Source.REPLAY: "REPLAY", Source.SIMULATED: "SIMULATED"}.get(source, "UNKNOWN")
    assert capfd.readouterr().err.count(f"sources=[Source.{name}]") == 1


def test_one_leg_cannot_hide_the_other_s_lag(outsider):
    Publishers(outsider.node).left_age_s = 1
    client = GaitIntentClient(outsider.node)
    with outsider:
        phase = wait_until(lambda: (p := client.phase).right.phase and p, "the right leg")
    assert (phase.left.phase, phase.left.reason) == (LegPhase.UNKNOWN, Reason.STALE_INPUT)


@pytest.mark.parametrize(("age_s", "word"), [(1, "ahead of"), (-1, "behind")])
def test_a_clock_that_is_off_by_a_second_is_named(outsider, capfd, age_s, word):
    publishers = Publishers(outsider.node)
    publishers.age_s = age_s
    client = GaitIntentClient(outsider.node)
    with outsider:
        wait_until(lambda: reasons(client) == {Reason.CLOCK_OFFSET}, "the offset")
        assert client.phase.left.phase == LegPhase.UNKNOWN
        publishers.age_s = 0
        wait_until(lambda: reasons(client) == {Reason.NONE}, "known states")
    assert f"s {word} the stamps. Synchronise" in capfd.readouterr().err


class Loop:
    """A controller that spins only when told to, and publishers that send only when told to."""

    def __init__(self, node):
        self.node = node
        self.executor = SingleThreadedExecutor(context=node.context)
        self.executor.add_node(node)

    def publisher(self, kind, topic, qos=300):
        publisher = self.node.create_publisher(kind, topic, qos)
        wait_until(publisher.get_subscription_count, "the client")
        return publisher

    def stamp(self, age_s=0.0):
        return Time(nanoseconds=time.time_ns() - round(age_s * 1e9)).to_msg()

    def phase(self, age_s=0.0, **fields):
        leg = LegPhase(stamp=self.stamp(age_s), phase=LegPhase.STANCE, **fields)
        return GaitPhase(source=Source.LIVE, left=leg, right=LegPhase(reason=Reason.NO_SENSOR))

    def alarm(self, state, count):
        leg = LegAlarm(stamp=self.stamp(), state=state, event_count=count)
        return PerturbationAlarm(source=Source.LIVE, left=leg, right=leg)

    def mode(self, name):
        mode = LocomotionMode(source=Source.LIVE, mode=LocomotionMode.CUSTOM, name=name)
        mode.header.stamp = self.stamp()
        return mode


@pytest.fixture
def loop(outsider):
    yield Loop(outsider.node)
    outsider.node.destroy_node()
    outsider.context.try_shutdown()


def test_a_read_gives_the_newest_state_with_no_spin_at_all(loop):
    client = GaitIntentClient(loop.node, timeout_s=10)
    publisher = loop.publisher(GaitPhase, "gait_phase")
    for count in range(30):
        publisher.publish(loop.phase(stride_count=count))
    assert client.phase.left.stride_count == 29


def test_a_message_that_lay_in_the_queue_does_not_hide_the_silence_since(loop):
    client = GaitIntentClient(loop.node)
    loop.publisher(LocomotionMode, "locomotion_mode").publish(loop.mode("sit"))
    time.sleep(0.1)
    loop.executor.spin_once(timeout_sec=0)
    assert (client.mode.source, client.mode.reason) == (Source.LIVE, Reason.PUBLISHER_SILENT)


def test_one_late_spin_delivers_every_alarm_and_no_outdated_phase(loop):
    alarms, events, phases = [], [], []
    client = GaitIntentClient(
        loop.node, on_alarm=alarms.append, on_perturbation=events.append, on_phase=phases.append
    )
    states = loop.publisher(PerturbationAlarm, "perturbation_alarm")
    once = loop.publisher(PerturbationEvent, "perturbation_events")
    loop.publisher(GaitPhase, "gait_phase").publish(loop.phase())
    raised = [(LegAlarm.TRIP, 1), (LegAlarm.SLIP, 2), (LegAlarm.SLIP, 3)]
    for kind, count in raised:
        once.publish(PerturbationEvent(source=Source.LIVE, kind=kind, event_count=count))
        for _ in range(20):
            states.publish(loop.alarm(kind, count))
    once.publish(PerturbationEvent(source=Source.REPLAY, kind=LegAlarm.SLIP, event_count=9))
    for _ in range(100):
        states.publish(loop.alarm(LegAlarm.CLEAR, 3))
    time.sleep(0.2)
    assert client.perturbation.event_count == 3 and not (alarms or events)
    wait_until(lambda: loop.executor.spin_once(timeout_sec=0) or alarms, "a spin that is ours")
    heard = [(alarm.left.state, alarm.left.event_count) for alarm in alarms]
    assert heard == [*raised, (LegAlarm.UNKNOWN, 3)]
    assert [(event.kind, event.event_count) for event in events] == raised
    assert not phases


def test_the_percent_is_carried_forward_but_never_into_a_push_off_or_a_stride(loop, monkeypatch):
    monkeypatch.setattr("gait_intent_ros.client.MAX_LEG_AGE_S", 60)
    client = GaitIntentClient(loop.node, timeout_s=60)
    publisher = loop.publisher(GaitPhase, "gait_phase")
    assert math.isnan(client.percent_now("left"))
    before_s = time.time()
    publisher.publish(loop.phase(0.1, percent=50.0, stride_duration=2.0))
    assert 55 <= client.percent_now("left") <= 55 + 50 * (time.time() - before_s)
    assert math.isnan(client.percent_now("right"))
    publisher.publish(loop.phase(0.1, percent=98.0, stride_duration=1.0))
    assert 99 < client.percent_now("left") < 100
    publisher.publish(loop.phase(0.1, percent=42.0, stride_duration=1.0))
    assert 44 < client.percent_now("left") < 45
    publisher.publish(loop.phase(0.1, percent=50.0, stride_duration=math.nan))
    assert client.percent_now("left") == 50
    publisher.publish(loop.phase(percent=math.nan, stride_duration=1.0))
    assert math.isnan(client.percent_now("left"))
    with pytest.raises(ValueError, match="'left' or 'right'"):
        client.percent_now("header")


def test_events_and_strides_are_kept_while_the_phase_vouches_for_them(loop, monkeypatch):
    monkeypatch.setattr("gait_intent_ros.client.MAX_LEG_AGE_S", 60)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    leg = LegEvents(heel_strike=loop.stamp(1), toe_off=loop.stamp(0.4), stance_fraction=0.625)
    events = loop.node.create_publisher(GaitEvents, "gait_events", latched)
    events.publish(GaitEvents(source=Source.LIVE, left=leg, right=leg))
    client = GaitIntentClient(loop.node, timeout_s=60)
    strides = loop.publisher(Stride, "strides")
    for source, speed in ((Source.LIVE, 1.0), (Source.LIVE, 1.25), (Source.REPLAY, 2.0)):
        strides.publish(Stride(source=source, side="left", duration=60.0, speed=speed))
    assert not client.strides and math.isnan(client.events.left.stance_fraction)

    loop.publisher(GaitPhase, "gait_phase").publish(loop.phase())
    wait_until(lambda: client.events.left == leg, "the events from before the client")
    assert client.events.right.heel_strike.sec == 0
    assert {side: stride.speed for side, stride in client.strides.items()} == {"left": 1.25}
    strides.publish(Stride(source=Source.LIVE, side="left", duration=0.01))
    time.sleep(0.03)
    assert not client.strides


@pytest.mark.parametrize(("lead", "shown"), [(500, "first"), (0, "unknown"), (20, "unknown")])
def test_two_publishers_of_one_source_never_alternate(loop, capfd, lead, shown):
    client = GaitIntentClient(loop.node)
    first, second = (loop.publisher(LocomotionMode, "locomotion_mode") for _ in range(2))
    for _ in range(lead):
        first.publish(loop.mode("first"))
    names = []
    for turn in range(20):
        for publisher, name in [(first, "first"), (second, "second")][:: -1 if turn % 2 else 1]:
            publisher.publish(loop.mode(name))
            loop.executor.spin_once(timeout_sec=0)
            names.append(client.mode.name)
    assert "second" not in names and shown in names[2:]
    assert shown == "first" or [name for name, _ in groupby(names[1:])] == ["unknown"]
    assert "two nodes publish it" in capfd.readouterr().err
    wait_until(
        lambda: second.publish(loop.mode("second")) or client.mode.name == "second", "the survivor"
    )


@pytest.mark.parametrize("infos", [((20, 8), (10, 7)), ((20, None), ())], ids=["jazzy", "humble"])
def test_a_message_overtaken_in_another_thread_is_dropped_and_is_no_rival(loop, infos):
    choice, earlier = PublisherChoice(lambda: 1), loop.phase(0.02)
    assert choice.accepts(Arrival(loop.phase(), 1.01, *infos[0]))
    assert not choice.accepts(Arrival(earlier, 1.02, *infos[1]))
    assert not choice.has_rival(1.02)


@pytest.mark.parametrize("count", [1, 2])
def test_with_no_sequence_numbers_a_falling_stamp_reveals_a_second_publisher(loop, count):
    choice, earlier = PublisherChoice(lambda: count), loop.phase(0.02)
    choice.accepts(Arrival(loop.phase(), 1.0))
    choice.accepts(Arrival(earlier, 1.01))
    assert choice.is_confused(1.02) == (count == 2)


def test_an_alarm_that_is_long_over_reaches_on_alarm_only_as_a_count(loop):
    alarms, events = [], []
    GaitIntentClient(loop.node, on_alarm=alarms.append, on_perturbation=events.append)
    states = loop.publisher(PerturbationAlarm, "perturbation_alarm")
    once = loop.publisher(PerturbationEvent, "perturbation_events")
    once.publish(PerturbationEvent(source=Source.LIVE, kind=LegAlarm.SLIP, event_count=1))
    states.publish(loop.alarm(LegAlarm.SLIP, 1))
    time.sleep(0.7)
    states.publish(loop.alarm(LegAlarm.CLEAR, 1))
    wait_until(lambda: loop.executor.spin_once(timeout_sec=0) or (alarms and events), "callbacks")
    assert LegAlarm.SLIP not in {alarm.left.state for alarm in alarms}
    assert alarms[-1].left.event_count == 1


@pytest.mark.parametrize("received", [time.time_ns, int], ids=["time of taking", "zero"])
def test_a_queued_message_is_dated_by_its_sending_where_the_receipt_is_untrue(loop, received):
    inbox = Inbox(loop.node, GaitPhase, "gait_phase", 10, print)
    sent_ns, sent_s = time.time_ns(), time.monotonic()
    time.sleep(0.3)
    arrival = inbox._arrival(None, {"source_timestamp": sent_ns, "received_timestamp": received()})
    assert arrival.steady_s == pytest.approx(sent_s, abs=0.05)


def test_with_another_rclpy_the_client_goes_on_by_spins(loop, monkeypatch, capfd):
    client = GaitIntentClient(loop.node, timeout_s=60)
    monkeypatch.setattr(client._mode._inbox, "_subscription", object())
    publisher = loop.publisher(LocomotionMode, "locomotion_mode")

    def is_heard():
        publisher.publish(loop.mode("sit"))
        loop.executor.spin_once(timeout_sec=0)
        return client.mode.name == "sit"

    wait_until(is_heard, "the mode")
    assert capfd.readouterr().err.count("This rclpy differs") == 1
