import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.errors import InputError
from gait_intent_ros.nodes.runtime.graph import plan_graph
from gait_intent_ros.nodes.runtime.params_file import with_params_file
from gait_intent_ros.resources import share_directory

RIG = share_directory() / "config" / "rigs" / "demo.yaml"


@pytest.fixture
def parameters(tmp_path):
    def of_each_node(text, use_sim_time=False):
        path = tmp_path / "params.yaml"
        if text is not None:
            path.write_text(text)
        planned = plan_graph(RIG, use_sim_time=use_sim_time)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            graph = with_params_file(planned, path, "/lab/left")
        finally:
            rclpy.shutdown()
        return {node.name: node.parameters for node in graph.nodes}

    return of_each_node


def part(heading, values):
    return f"{heading}:\n  ros__parameters: {{{values}}}\n"


@pytest.mark.parametrize("heading", ["/**", "/**/slip_detector", "/lab/left/slip_detector"])
def test_values_reach_their_node_beside_those_for_the_users_own(parameters, capsys, heading):
    text = part(heading, "sensitivity: 1, gains: [1.0, 2.0]") + part("knee", "sensitivity: high")
    found = parameters(text, use_sim_time=True)["slip_detector"]
    assert (repr(found["sensitivity"]), found["use_sim_time"]) == ("1.0", True)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (None, "no such parameter file"),
        ("sensitivity: 0.5", "ros__parameters"),
        ("/**: [", "ros__parameters"),
        (part("/**/slip_detector", "sensitivity: 7.0"), "between 0"),
        (part("/**/slip_detector", "sensitivity: .nan"), "between 0"),
        (part("/**/slip_detector", "sensitivity: high"), "Give a number"),
        (part("/**", "use_sim_time: 1"), "true or false"),
        (part("/**", "source: lvie"), "Did you mean 'live'"),
        (part("/**/gait_phase", "rig: absent.yaml"), "absent.yaml"),
        (part("/**/insoles_driver", "device: insole"), "Did you mean 'insoles'"),
        (part("/**", "model: MODEL"), "the model argument"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(parameters, model, text, named):
    with pytest.raises(InputError, match=r"params\.yaml: ") as refusal:
        parameters(text and text.replace("MODEL", str(model)))
    assert named in str(refusal.value) and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (part("/**", "sensitivty: 0.7"), "Did you mean 'sensitivity'"),
        (
            part("slip_detector", "sensitivity: 0.7"),
            "nothing in it reaches /lab/left/slip_detector",
        ),
    ],
)
def test_a_value_that_would_be_dropped_in_silence_gets_a_warning(parameters, capsys, text, named):
    assert "sensitivity" not in parameters(text)["slip_detector"]
    (warning,) = capsys.readouterr().err.splitlines()
    assert named in warning
