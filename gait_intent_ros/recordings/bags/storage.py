"""What the two storage formats of a bag have in common."""

import sys
from typing import NamedTuple

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_UNPACKERS = {"zstd": zstd.ZstdDecompressor, "lz4": lz4.frame.LZ4FrameDecompressor}


class Topic(NamedTuple):
    name: str
    type_name: str
    # Of the type, as the bag holds it. Older bags hold none.
    definition: str = ""


class Feed(NamedTuple):
    """A topic's messages; or where it carries several sensors or halves, those of one.

    With a `stream`, they are those that have the fields which the rig gives that stream.
    """

    topic: Topic
    frame_id: str | None = None
    half: str | None = None
    stream: str | None = None

    @property
    def is_foreign(self) -> bool:
        """Whether its messages are another program's, with a sample each."""
        return not self.topic.type_name.startswith("gait_intent_ros/") or bool(self.stream)

    @property
    def title(self) -> str:
        frame = "" if self.frame_id is None else f" (frame_id '{self.frame_id}')"
        return f"{self.topic.name}{frame}"


class Message(NamedTuple):
    topic: Topic
    logged_ns: int
    data: bytes


def unpack(data: bytes, compression: str, max_bytes: int) -> bytes:
    """As much as there is, up to the bound. Raises ValueError for damage."""
    try:
        return bytes(_UNPACKERS[compression]().decompress(data, max_bytes))
    except (KeyError, RuntimeError, zstd.ZstdError) as error:
        raise ValueError(error) from None
