"""What the two storage formats of a bag have in common."""

from typing import NamedTuple


class Topic(NamedTuple):
    name: str
    type_name: str


class Message(NamedTuple):
    topic: Topic
    logged_ns: int
    data: bytes
