"""XDF, as Lab Streaming Layer records it, through pyxdf, which puts the streams on one clock."""

import contextlib
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf

from gait_intent_ros.recordings.formats.arrays import Array, allowed_bytes
from gait_intent_ros.recordings.tables.cells import word_key
from gait_intent_ros.recordings.tables.table import Column
from gait_intent_ros.recordings.timing.stamps import dejittered_s
from gait_intent_ros.signals.labels import EVENTS, STANDARD_MODES
from gait_intent_ros.storage.notices import notice
from gait_intent_ros.storage.text import unpacked

_MAGIC_BYTES = 4


class _Strict(logging.Handler):
    """pyxdf reads on after damage, and only logs it."""

    def emit(self, record: logging.LogRecord) -> None:
        # A footer only sums up what has been read.
        if "footer" not in (message := record.getMessage()):
            raise ValueError(message.partition(", scanning")[0])


def arrays(path: Path) -> Iterator[Array]:
    logging.getLogger("pyxdf").addHandler(_Strict(logging.ERROR))
    with _whole_chunks(path) as file:
        # Its dejittering would spread a dropout of seconds over all the other samples.
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    column_count = 0
    for array in _arrays(path, _rejoined([it for it in streams if len(it["time_stamps"])])):
        times_s, columns, values = array
        clock = Column("time", columns[0].sensor, "s")
        yield Array([clock], [times_s])
        timed = [column._replace(clock=column_count) for column in columns]
        yield Array(timed, words=values) if isinstance(values, list) else Array(timed, [values])
        column_count += 1 + len(columns)


def _rejoined(streams: list[Any]) -> list[Any]:
    """A source that is restarted is recorded as another stream, which begins after the first."""
    whole: list[Any] = []
    keys = ("name", "type", "source_id", "channel_count", "channel_format", "nominal_srate")
    for stream in sorted(streams, key=lambda stream: stream["time_stamps"][0]):
        for earlier in whole:
            if earlier["time_stamps"][-1] < stream["time_stamps"][0] and all(
                _field(earlier["info"], key) == _field(stream["info"], key) for key in keys
            ):
                for key in ("time_stamps", "time_series"):
                    parts = earlier[key], stream[key]
                    earlier[key] = (
                        [*parts[0], *parts[1]]
                        if isinstance(parts[0], list)
                        else np.concatenate(parts)
                    )
                break
        else:
            whole.append(stream)
    return [stream for stream in streams if any(stream is own for own in whole)]


def _arrays(path: Path, streams: list[Any]) -> Iterator[tuple[Any, list[Column], Any]]:
    markers: list[tuple[float, str]] = []
    for stream in streams:
        info, times_s, values = stream["info"], stream["time_stamps"], stream["time_series"]
        name, kind = _field(info, "name"), _field(info, "type")
        sensor = name if kind.lower() in name.lower() else f"{name} {kind}"
        if isinstance(values, list):
            words = [sample[0] for sample in values]
            markers += zip(times_s, map(word_key, words), strict=True)
            yield times_s, [Column("marker", sensor)], words
            continue
        described: list[Any] = []
        with contextlib.suppress(LookupError, TypeError):
            described = info["desc"][0]["channels"][0]["channel"]
        described = described if len(described) == values.shape[1] else [{}] * values.shape[1]
        columns = [
            Column(_field(channel, "label") or f"channel {number}", sensor, _field(channel, "unit"))
            for number, channel in enumerate(described, start=1)
        ]
        if (even_s := dejittered_s(times_s)) is not times_s:
            notice(path, f"the stamps of {name} step back and forth, and are evened out.")
        yield even_s, columns, values
    # Markers that are our own words need no map.
    for label, ours in (("mode", STANDARD_MODES), ("event", EVENTS)):
        if own := sorted(marker for marker in markers if marker[1] in ours):
            yield np.array([t for t, _ in own]), [Column(label, label)], [word for _, word in own]


def _field(element: Any, key: str) -> str:
    value = element.get(key, [""])[0] if isinstance(element, dict) else ""
    return value.strip() if isinstance(value, str) else ""


@contextlib.contextmanager
def _whole_chunks(path: Path) -> Iterator[BinaryIO]:
    """Unpacked, and less a last chunk that a crash cut short, which pyxdf would fill up."""
    with tempfile.TemporaryFile() as copy:
        for data in unpacked(path):
            if copy.tell() > allowed_bytes(path):
                raise MemoryError
            copy.write(data)
        size, end = copy.tell(), _MAGIC_BYTES
        while end < size:
            copy.seek(end)
            # A crash may leave zeros in place of the rest.
            if (width := copy.read(1)[0]) == 0 and not copy.read().strip(b"\0"):
                notice(
                    path, "the file ends in zeros, as after a crash. What precedes them is read."
                )
                break
            if width not in (1, 4, 8):
                raise ValueError(f"no chunk starts at byte {end:,}")
            following = end + 1 + width + int.from_bytes(copy.read(width), "little")
            if following > size:
                notice(path, "the file is cut short, or damaged. What precedes that is read.")
                break
            end = following
        copy.truncate(end)
        copy.seek(0)
        yield copy
