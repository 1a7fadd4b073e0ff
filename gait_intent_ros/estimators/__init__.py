"""Phase, mode and slip: push blocks, get states. No ROS, ports or files."""
