import time
from pathlib import Path

from gait_intent_ros.nodes.runtime.restarts import Backoff
from gait_intent_ros.nodes.runtime.supervisor import NodeSpec, Supervisor
from support.ros import fresh_namespace, wait_until


def test_the_delay_doubles_up_to_a_limit_and_is_short_again_after_a_long_life(monkeypatch):
    now_s = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now_s)
    backoff, delays_s = Backoff(), [0.0]
    for life_s in (100, 1, 1, 1, 1, 1, 1, 15, 100):
        now_s += delays_s[-1] + life_s
        delays_s.append(backoff.next_delay_s())
    assert delays_s[1:] == [0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 10, 10, 0.2]


def test_a_node_that_refuses_its_first_start_ends_the_graph_and_leaves_no_copy(tmp_path, capfd):
    rig = tmp_path / "rig.yaml"
    rig.write_text("source: live")
    node = NodeSpec("mode_classifier", "mode", {"rig": str(rig), "model": "absent.gait"})
    with Supervisor([node], fresh_namespace()) as supervisor:
        (copy,) = supervisor.snapshot.copies.values()
        wait_until(lambda: supervisor.poll() == 1, "the refusal")
    assert "absent.gait" in capfd.readouterr().err and not Path(copy).exists()
