"""Latency, CPU and memory of the live graph, beside bare rclpy nodes on the same hops."""
