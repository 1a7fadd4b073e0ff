"""Another program in the domain. It sends samples and a parameter, and prints the outcome."""

import json
import sys
import time

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from gait_intent_ros.msg import GaitPhase, SampleBlock, Source
from gait_intent_ros.signals.kinds import IMU_CHANNELS


def visit(node, namespace, stream, seen):
    def on_phase(phase):
        seen["heard"] = True
        seen["fed"] = [side for side in ("left", "right") if getattr(phase, side).stamp.sec]

    def send():
        block = SampleBlock(source=Source.LIVE, rate=100.0, channels=IMU_CHANNELS)
        block.header.stamp, block.values = node.get_clock().now().to_msg(), [0, 0, 9.8, 0, 0, 0]
        samples.publish(block)
        if parameters.service_is_ready() and not seen["set"]:
            request = SetParameters.Request(parameters=[deaf])
            parameters.call_async(request).add_done_callback(lambda _: seen.update(set=True))

    deaf = Parameter("sensitivity", value=0.0).to_parameter_msg()
    node.create_subscription(GaitPhase, f"/{namespace}/gait_phase", on_phase, 10)
    samples = node.create_publisher(SampleBlock, f"/{namespace}/sensors/{stream}", 10)
    parameters = node.create_client(SetParameters, f"/{namespace}/slip_detector/set_parameters")
    node.create_timer(0.05, send)


if __name__ == "__main__":
    rclpy.init()
    neighbour, stream = rclpy.create_node("neighbour"), sys.argv[1]
    found = {name: {"heard": False, "fed": [], "set": False} for name in sys.argv[2:]}
    for name, own in found.items():
        visit(neighbour, name, stream, own)
    neighbour.create_timer(
        0.2, lambda: print(json.dumps({"at_s": time.time(), **found}), flush=True)
    )
    rclpy.spin(neighbour)
