"""A 100 Hz controller, as a program. It prints what it reads, as a line of JSON for each cycle."""

import json
import sys
import time

import rclpy
from rclpy.clock import Clock
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.client import GaitIntentClient
from gait_intent_ros.msg import GaitPhase, LocomotionMode, PerturbationAlarm, Source


class OffClock(Clock):
    seconds = 0

    def now(self):
        return super().now() + Duration(seconds=self.seconds)


def client(name, namespace, clock_off_s=0):
    node, clock = Node(name, namespace=namespace), OffClock()
    clock.seconds, node.get_clock = clock_off_s, lambda: clock
    return GaitIntentClient(node, sources=[Source.REPLAY])


def summary(message):
    """The reason, the stamp in ns, and the state: of the right leg, or of the mode."""
    if isinstance(message, LocomotionMode):
        part, stamp, state = message, message.header.stamp, message.mode
    else:
        part, stamp = message.right, message.right.stamp
        state = part.phase if isinstance(message, GaitPhase) else part.state
    return part.reason, stamp.sec * 10**9 + stamp.nanosec, state


def control():
    shared, private = client("controller", "shared"), client("controller", "private")
    ahead, behind = client("ahead", "shared", 1), client("behind", "shared", -1)
    while True:
        line = {"time_ns": time.time_ns()}
        line |= {name: summary(getattr(shared, name)) for name in ("phase", "mode", "alarm")}
        others = {"private": private, "ahead": ahead, "behind": behind}
        line |= {name: summary(other.phase) for name, other in others.items()}
        print(json.dumps(line), flush=True)
        time.sleep(0.01)


def witness():
    """Prints every message as it was published."""
    node = Node("witness")
    for name, topic, kind in (
        ("phase", "shared/gait_phase", GaitPhase),
        ("mode", "shared/locomotion_mode", LocomotionMode),
        ("alarm", "shared/perturbation_alarm", PerturbationAlarm),
        ("private", "private/gait_phase", GaitPhase),
    ):
        node.create_subscription(
            kind,
            topic,
            lambda m, name=name: print(json.dumps({name: summary(m)}), flush=True),
            1000,
        )
    rclpy.spin(node)


if __name__ == "__main__":
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    {"control": control, "witness": witness}[sys.argv[1]]()
