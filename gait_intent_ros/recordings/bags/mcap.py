"""Reads an MCAP file from front to back (mcap.dev/spec).

`rosbags` needs the index at the end, which a kill or a power loss leaves unwritten.
"""

import io
import struct
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.files import MCAP_MAGIC
from gait_intent_ros.recordings.bags.storage import Message, Topic, unpack
from gait_intent_ros.storage.notices import notice

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")
_DATA_END_BYTES = _RECORD.size + 4
_PIECE_BYTES = 2**20
_FILE_END = struct.Struct("<B8xQ12x8s")


def read_topics(path: Path) -> set[Topic]:
    channels: dict[int, Topic] = {}
    with path.open("rb") as file:
        _verify(path, file)
        for start in (_summary_start(file), len(MCAP_MAGIC)):
            if start and not channels:
                file.seek(start)
                for _ in _scan(path, file, channels, ()):
                    pass
    return set(channels.values())


def read_messages(path: Path, topics: Collection[Topic]) -> Iterator[Message]:
    with path.open("rb") as file:
        file.seek(len(MCAP_MAGIC))
        yield from _scan(path, file, {}, topics)


def _verify(path: Path, file: BinaryIO) -> None:
    """A closed file's own checksums, which also cover what lies between the chunks."""
    if not (start := _summary_start(file)):
        return
    # Each section ends in its checksum, in the record that follows the data or in the footer.
    data_end, summary_end = start - _DATA_END_BYTES, path.stat().st_size - len(MCAP_MAGIC) - 4
    for first, end, stated_at in ((0, data_end, start - 4), (start, summary_end, summary_end)):
        file.seek(max(stated_at, 0))
        if stated := int.from_bytes(file.read(4), "little"):
            file.seek(first)
            crc = 0
            for at in range(first, end, _PIECE_BYTES):
                crc = zlib.crc32(file.read(min(_PIECE_BYTES, end - at)), crc)
            if crc != stated:
                raise InputError(f"{path} is damaged: its checksum is wrong. Copy it again.")


def _summary_start(file: BinaryIO) -> int:
    """0 if the file has no summary."""
    size = file.seek(0, io.SEEK_END)
    if size < _FILE_END.size:
        return 0
    file.seek(size - _FILE_END.size)
    opcode, start, magic = _FILE_END.unpack(file.read())
    return int(start) if (opcode, magic) == (_FOOTER, MCAP_MAGIC) and start < size else 0


def _scan(
    path: Path, file: BinaryIO, channels: dict[int, Topic], wanted: Collection[Topic]
) -> Iterator[Message]:
    schemas = {0: ("", "")}
    try:
        for opcode, body in _records(path, file):
            if opcode == _MESSAGE:
                channel, logged_ns = _MESSAGE_HEAD.unpack_from(body)
                if (topic := channels[channel]) in wanted:
                    yield Message(topic, logged_ns, body[_MESSAGE_HEAD.size :])
            elif opcode == _SCHEMA:
                name, end = _string(body, 2)
                encoding, end = _string(body, end)
                definition = _string(body, end)[0] if encoding == "ros2msg" else ""
                schemas[struct.unpack_from("<H", body)[0]] = name, definition
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                channels[channel] = Topic(_string(body, 4)[0], *schemas[schema])
    except (EOFError, KeyError, ValueError, struct.error):
        position = file.tell()
        if _summary_start(file):
            raise InputError(
                f"{path} is damaged before byte {position:,}. Copy it again."
            ) from None
        notice(path, "the bag was not closed, or is cut short. What precedes the cut is read.")


def _records(
    path: Path, file: BinaryIO, chunk_bytes: int | None = None
) -> Iterator[tuple[int, bytes]]:
    """Raises EOFError after the last whole record, if the end is missing."""
    while chunk_bytes is None or file.tell() < chunk_bytes:
        opcode, length = _RECORD.unpack(file.read(_RECORD.size))
        if opcode in (_DATA_END, _FOOTER):
            return
        # A power loss may leave zeros.
        if not opcode or (opcode == _CHUNK and chunk_bytes is not None):
            raise EOFError
        if length > limits.BAG_RECORD_BYTES:
            # What a power loss leaves may claim any length.
            if length > path.stat().st_size:
                raise EOFError
            _check_size(path, length)
        body = file.read(length)
        if opcode == _CHUNK:
            size, records = _unpacked(path, body, whole=len(body) == length)
            if _zero_follows(file):
                records += b"\0"
            yield from _records(path, io.BytesIO(records), size)
        elif len(body) == length:
            if body.endswith(b"\0") and _zero_follows(file):
                raise EOFError
            yield opcode, body


def _zero_follows(file: BinaryIO) -> bool:
    """Then the zeros of a power loss may have begun inside the record, and pass for readings."""
    following = file.read(1)
    file.seek(-len(following), io.SEEK_CUR)
    return following == b"\0"


def _unpacked(path: Path, chunk: bytes, whole: bool) -> tuple[int, bytes]:
    size, crc = _CHUNK_HEAD.unpack_from(chunk)
    _check_size(path, size)
    compression, end = _string(chunk, _CHUNK_HEAD.size)
    records = chunk[end + 8 :]
    if compression:
        records = unpack(records, compression, size)
    if whole and crc and zlib.crc32(records) != crc:
        raise EOFError
    return size, records


def _string(body: bytes, start: int) -> tuple[str, int]:
    """With the position that follows it."""
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode(errors="replace"), end


def _check_size(path: Path, size: int) -> None:
    if size > limits.BAG_RECORD_BYTES:
        raise InputError(
            f"{path} has a record above the limit of {limits.BAG_RECORD_BYTES >> 20} MiB, or is "
            "damaged. Try `mcap recover`, or keep only the sensors with `ros2 bag convert`."
        )
