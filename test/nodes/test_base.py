from types import SimpleNamespace

from gait_intent_ros.nodes import base
from gait_intent_ros.nodes.runtime.spinning import ros_context
from support.ros import fresh_namespace


def test_a_warning_that_is_held_back_never_reaches_the_slow_logger(monkeypatch):
    logged, times_s = [], [100, 101, 104, 105, 106]
    with ros_context():
        node = base.GaitNode("warner", namespace=fresh_namespace())
        monkeypatch.setattr(base, "time", SimpleNamespace(monotonic=iter(times_s).__next__))
        monkeypatch.setattr(node, "get_logger", lambda: SimpleNamespace(warning=logged.append))
        for now_s in times_s:
            node.warn_throttled(f"at {now_s}")
        node.destroy_node()
    assert logged == ["at 100", "at 105"]
