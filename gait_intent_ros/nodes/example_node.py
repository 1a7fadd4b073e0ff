"""The example controller as one of our executables. The example itself uses the public API only."""

from gait_intent_ros.nodes.base import GaitNode
from gait_intent_ros.nodes.example_controller import ExampleController


class ExampleControllerNode(ExampleController, GaitNode):
    pass
