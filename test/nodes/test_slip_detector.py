"""The events and the live sensitivity of `slip_detector`, as an outside program sees them."""

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from gait_intent_ros.msg import LegAlarm, PerturbationAlarm, PerturbationEvent, Source
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate
from support.ros import Outsider, fresh_namespace, started, wait_until
from support.slips import imus
from support.walks import written

SCRIPT = (
    Activity("level_walk", 3.5),
    Activity("level_walk", 3, backward_belt="left", trip="right"),
)
TOPICS = {"perturbation_alarm": PerturbationAlarm, "perturbation_events": PerturbationEvent}


@pytest.fixture(scope="module")
def outsider(tmp_path_factory):
    walk = written(simulate(SCRIPT, imus(rate_hz=100.0)), tmp_path_factory.mktemp("slip") / "a.csv")
    namespace = fresh_namespace()
    words = ("run", "--replay", walk, "--loop", "--one-process", "--namespace", namespace)
    with Outsider(namespace, TOPICS) as outsider, started(*words):
        yield outsider


def set_sensitivity(outsider, value):
    parameters = [Parameter("sensitivity", value=value).to_parameter_msg()]
    answer = outsider.call("slip_detector/set_parameters", SetParameters, parameters=parameters)
    return answer.results[0]


def test_each_event_is_sent_once_and_matches_its_alarm(outsider):
    wait_until(lambda: len({e.side for e in outsider.messages("perturbation_events")}) == 2, "both")
    events = outsider.messages("perturbation_events")
    outsider.wait_for("perturbation_alarm", lambda m: m.left.state == m.right.state == 1)
    kinds = {"left": PerturbationEvent.SLIP, "right": PerturbationEvent.TRIP}
    assert len({(event.side, event.event_count) for event in events}) == len(events)
    for event in events:
        assert (event.kind, event.direction) == (kinds[event.side], PerturbationEvent.BACKWARD)
        assert event.source == Source.REPLAY and 0.3 < event.size < 3
        legs = (getattr(alarm, event.side) for alarm in outsider.messages("perturbation_alarm"))
        leg = next(leg for leg in legs if leg.event_count == event.event_count)
        assert (leg.state, leg.onset) == (event.kind, event.header.stamp)


@pytest.mark.parametrize("value", [1.5, -0.1, float("nan"), "high", True])
def test_a_sensitivity_out_of_range_is_refused_with_the_range(outsider, value):
    result = set_sensitivity(outsider, value)
    assert not result.successful and "between 0 (fewest alarms) and 1" in result.reason


def test_a_new_sensitivity_takes_effect_at_once(outsider):
    def trip_size_m_s():
        return outsider.wait_for("perturbation_events", lambda e: e.kind == LegAlarm.TRIP).size

    usual_m_s = next(e.size for e in outsider.messages("perturbation_events") if e.side == "right")
    assert set_sensitivity(outsider, 0).successful
    assert trip_size_m_s() > 1.2 * usual_m_s
