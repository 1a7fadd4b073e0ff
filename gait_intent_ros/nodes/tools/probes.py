"""Reads a rig's `sensor_msgs/Imu` topics as `check` reads a port."""

from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from gait_intent_ros.devices.feed import DriverBlock
from gait_intent_ros.devices.health import DeviceStatus
from gait_intent_ros.nodes.runtime.transport import use_shipped_profile
from gait_intent_ros.nodes.sources.imu_relay import ImuRelayNode


class ImuProbe(ImuRelayNode):
    """A relay that sends nothing, so a running graph is not disturbed. It spins when polled."""

    def __init__(self, rig_path: Path, device_name: str) -> None:
        use_shipped_profile()
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        settings = [Parameter("rig", value=str(rig_path)), Parameter("device", value=device_name)]
        super().__init__(context=context, parameter_overrides=settings)
        self.streams = self._relay.streams
        self._parts: list[DriverBlock] = []
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)

    def publish(self, part: DriverBlock) -> None:
        self._parts.append(part)

    def review(self, status: DeviceStatus) -> None:
        """The caller asks for the status, and does the reporting."""

    def poll(self, timeout_s: float) -> list[DriverBlock]:
        self._spinner.spin_once(timeout_s)
        parts, self._parts = self._parts, []
        return parts

    def status(self) -> DeviceStatus:
        return self._relay.status()

    def close(self) -> None:
        self._spinner.shutdown()
        self.destroy_node()
        self.context.try_shutdown()
