"""A block as an outside program would send it, through rclpy's own message class."""

from gait_intent_ros import msg


def block_message(spec, source, block, first_index):
    first_ns = int(block.times_ns[0])
    message = msg.SampleBlock(
        source=int(source),
        rate=spec.rate_hz,
        first_index=first_index,
        channels=list(spec.channels),
        values=block.values.ravel().tolist(),
        offsets=(block.times_ns - first_ns).tolist(),
    )
    message.header.frame_id = spec.name
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(first_ns, 10**9)
    return message
