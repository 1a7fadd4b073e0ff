"""Which columns of a table hold what. Columns count from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gait_intent_ros.recordings.tables.cells import label_value, word_key
from gait_intent_ros.signals.block import NS_PER_S

HALVES = ("acc", "gyro")


@dataclass(frozen=True)
class Rows:
    """Where a stream's times are, and the words that mark its rows.

    `tick_ns` is the unit of the time column or, where there is none, the length of a row.
    `twins` are further time columns, one for each channel, which must agree with the first.
    """

    time_column: int | None
    tick_ns: float = NS_PER_S
    where: tuple[tuple[int, str], ...] = ()
    nanoseconds_column: int | None = None
    is_counter: bool = False
    twins: tuple[int, ...] = ()

    @property
    def columns(self) -> set[int]:
        own = (self.time_column, self.nanoseconds_column, *self.twins, *dict(self.where))
        return {column for column in own if column is not None}


@dataclass(frozen=True)
class StreamColumns:
    """`half` is one of HALVES for three columns of an IMU whose other three have other times.

    `may_end_early` where the stream has a clock of its own, and so a length of its own.
    """

    name: str
    channels: tuple[str, ...]
    columns: tuple[int, ...]
    rows: Rows
    factors: tuple[float, ...] = (1.0,)
    units: str = ""
    no_sample: float | None = None
    half: str | None = None
    may_end_early: bool = False


@dataclass(frozen=True)
class LabelColumn:
    name: str
    column: int
    rows: Rows
    words: Mapping[str, str] = field(default_factory=dict)
    threshold: float | None = None

    def value(self, cell: str) -> str:
        return label_value(self.name, self.words.get(word_key(cell), cell))


@dataclass(frozen=True)
class Layout:
    """`assumes_units` where nothing has said that the units are the standard ones."""

    streams: tuple[StreamColumns, ...] = ()
    labels: tuple[LabelColumn, ...] = ()
    ignored: tuple[str, ...] = ()
    assumes_units: bool = False

    @property
    def sensor_columns(self) -> set[int]:
        return {column for stream in self.streams for column in stream.columns}

    @property
    def text_columns(self) -> set[int]:
        """Those of times, of labels and of the words that mark a stream's rows."""
        rows = [*(stream.rows for stream in self.streams), *(label.rows for label in self.labels)]
        return {label.column for label in self.labels}.union(*(own.columns for own in rows))
