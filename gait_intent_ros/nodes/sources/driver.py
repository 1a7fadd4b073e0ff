"""Publishes the streams of one serial or network device on `sensors/STREAM`."""

import contextlib
import threading
import time
from typing import Any

from sensor_msgs.msg import Imu

from gait_intent_ros.devices.driver import Driver
from gait_intent_ros.nodes.conversions import set_stamp
from gait_intent_ros.nodes.sources.device_node import REVIEW_S, DeviceNode
from gait_intent_ros.signals.block import SampleBlock
from gait_intent_ros.topics import SENSOR_DEPTH


class DriverNode(DeviceNode):
    """An executor cannot wait on a port, so a thread does, and publishes the moment it wakes."""

    def __init__(self, **options: Any) -> None:
        super().__init__("driver", **options)
        self._driver = Driver(self.rig, self.device_name, self.host_clock())
        self._imu_publishers = {
            spec.name: self.create_publisher(Imu, f"{spec.name}/imu/data_raw", SENSOR_DEPTH)
            for spec in self._driver.streams
            if spec.kind == "imu" and self.rig.devices[self.device_name].publish_imu
        }
        self._imu = Imu()
        self._imu.orientation_covariance[0] = -1  # REP 145's mark for "no orientation"
        self._closing = False
        self._failure: BaseException | None = None
        self._failed = self.create_guard_condition(self._raise_failure)
        self._thread = threading.Thread(target=self._run, name=self.device_name, daemon=True)
        self._thread.start()

    def destroy_node(self) -> None:
        self._closing = True
        self._thread.join()
        super().destroy_node()

    def _run(self) -> None:
        try:
            with contextlib.closing(self._driver):
                while not self._closing:
                    self._forward_until(time.monotonic() + REVIEW_S)
                    self.review(self._driver.status())
        except Exception as error:
            self._failure = error
            self._failed.trigger()

    def _raise_failure(self) -> None:
        """A node that lived on without its thread would be silent, and never be restarted."""
        if self._failure is not None:
            raise self._failure

    def _forward_until(self, deadline_s: float) -> None:
        while not self._closing and (timeout_s := deadline_s - time.monotonic()) > 0:
            for part in self._driver.poll(timeout_s):
                self.publish(part)
                if part.block.stream in self._imu_publishers:
                    self._publish_imu(part.block)

    def _publish_imu(self, block: SampleBlock) -> None:
        publisher, message = self._imu_publishers[block.stream], self._imu
        if not publisher.get_subscription_count():
            return
        message.header.frame_id = block.stream
        acceleration, turn = message.linear_acceleration, message.angular_velocity
        for time_ns, row in zip(block.times_ns.tolist(), block.values.tolist(), strict=True):
            set_stamp(message.header.stamp, time_ns)
            acceleration.x, acceleration.y, acceleration.z, turn.x, turn.y, turn.z = row
            publisher.publish(message)
