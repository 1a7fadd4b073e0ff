"""`play:=false use_sim_time:=true`, while a bag of live sensors is sent as `ros2 bag play` does."""

import itertools
import time

from rosgraph_msgs.msg import Clock

from gait_intent_ros import msg
from gait_intent_ros.nodes.conversions import set_stamp
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.supervisor import Supervisor
from gait_intent_ros.signals.block import Source
from gait_intent_ros.signals.playback import Playback
from support.blocks import block_message
from support.ros import OUTPUTS, Outsider, fresh_namespace
from support.simulated import short_trial


def test_the_outputs_become_known_and_are_marked_as_replayed(recording, model):
    namespace, trial = fresh_namespace(), short_trial()
    nodes = plan_graph(None, model, recording, use_sim_time=True, play=False).nodes
    outsider = Outsider(namespace)
    clock, tick = outsider.node.create_publisher(Clock, "/clock", 10), Clock()
    outlets = {
        spec.name: (
            outsider.node.create_publisher(msg.SampleBlock, f"sensors/{spec.name}", 256),
            spec,
        )
        for spec in trial.streams
    }

    def is_known(topic):
        return any(not getattr(m, "left", m).reason for m in outsider.messages(topic)[-5:])

    with Supervisor(nodes, namespace, one_process=True), outsider:
        for topic in OUTPUTS:
            outsider.wait_for(topic)
        playback, sent = Playback(trial.chunks()), dict.fromkeys(outlets, 0)
        for elapsed_ms in itertools.count(0, 10):
            if all(map(is_known, OUTPUTS)):
                break
            assert not playback.finished, "an output stayed unknown"
            blocks = playback.advance(elapsed_ms * 10**6)
            set_stamp(tick.clock, playback.position_ns)
            clock.publish(tick)
            for block in blocks:
                publisher, spec = outlets[block.stream]
                publisher.publish(block_message(spec, Source.LIVE, block, sent[block.stream]))
                sent[block.stream] += len(block)
            time.sleep(0.01)
    assert {m.source for topic in OUTPUTS for m in outsider.messages(topic)} == {Source.REPLAY}


def test_recorded_features_are_not_mixed_with_the_windowers(recording, model):
    nodes = plan_graph(None, model, recording, play=False).nodes
    assert [node.name for node in nodes if "any_source" not in node.parameters] == [
        "mode_classifier"
    ]
