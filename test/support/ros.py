"""An outside program on the graph. Of the project, it imports the messages and nothing else."""

import contextlib
import itertools
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import psutil
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.msg import GaitPhase, LocomotionMode, PerturbationAlarm

OUTPUTS = {
    "gait_phase": GaitPhase,
    "locomotion_mode": LocomotionMode,
    "perturbation_alarm": PerturbationAlarm,
}
GAIT_INTENT = [sys.executable, "-m", "gait_intent_ros"]

_numbers = itertools.count()


def fresh_namespace():
    return f"test_{os.getpid()}_{next(_numbers)}"


def nanoseconds(stamp):
    return stamp.sec * 10**9 + stamp.nanosec


def wait_until(condition, what, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.005)
    return result


@contextmanager
def started(*words, **options):
    """A `gait-intent` command in the background, which is stopped on leaving."""
    with subprocess.Popen([*GAIT_INTENT, *map(str, words)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(15)
            finally:
                process.kill()


def node_processes(parent_pid, name):
    found = []
    for child in psutil.Process(parent_pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            found += [child] * (f"__node:={name}" in child.cmdline())
    return found


def node_process(parent_pid, name):
    return node_processes(parent_pid, name)[0]


class Outsider:
    """A node that spins in a thread. `heard[topic]` lists (arrival time in ns, message)."""

    def __init__(self, namespace="", topics=OUTPUTS, qos=1000):
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(
            f"outsider_{next(_numbers)}", namespace=f"/{namespace}", context=self.context
        )
        self.heard = {}
        for topic, message_type in topics.items():
            self.listen(topic, message_type, qos)

    def listen(self, topic, message_type, qos=1000):
        log = self.heard[topic] = []
        self.node.create_subscription(
            message_type, topic, lambda message: log.append((time.time_ns(), message)), qos
        )

    def __enter__(self):
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._spinning = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._spinning = False
        self._executor.wake()
        self._thread.join(10)
        self.node.destroy_node()
        self.context.try_shutdown()

    def _spin(self):
        while self._spinning:
            self._executor.spin_once(timeout_sec=0.1)

    def call(self, service, service_type, **request):
        client = self.node.create_client(service_type, service)
        assert client.wait_for_service(30), f"no {service}"
        answer = client.call_async(service_type.Request(**request))
        wait_until(answer.done, f"an answer from {service}")
        return answer.result()

    def messages(self, topic):
        return [message for _, message in list(self.heard[topic])]

    def wait_for(self, topic, condition=lambda message: True, timeout_s=60):
        """The first message from now on that meets the condition."""
        log = self.heard[topic]
        seen = len(log)

        def found():
            nonlocal seen
            start, seen = seen, len(log)
            return next((m for _, m in log[start:seen] if condition(m)), None)

        try:
            return wait_until(found, f"a message on {topic}", timeout_s)
        except AssertionError as error:
            raise AssertionError(f"{error}; the latest is {log[-1:]}") from None
