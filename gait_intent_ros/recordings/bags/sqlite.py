"""Reads a bag's SQLite file, of any schema version, whole or left behind by a crash."""

import contextlib
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.recordings.bags.storage import Message, Topic
from gait_intent_ros.storage.notices import notice

_CUT_SHORT = "the bag is damaged or cut short. What precedes the damage is read."


def read_topics(path: Path) -> set[Topic]:
    with _database(path) as database:
        return set(_topics(database).values())


def read_messages(path: Path, topics: Collection[Topic]) -> Iterator[Message]:
    with _database(path) as database:
        wanted = {key: topic for key, topic in _topics(database).items() if topic in topics}
        query = (
            "SELECT id, topic_id, CAST(timestamp AS INTEGER), "
            f"CASE WHEN length(data) <= {limits.BAG_RECORD_BYTES} THEN CAST(data AS BLOB) END "
            f"FROM messages WHERE id > ? AND topic_id IN ({','.join(map(str, wanted))}) "
            "ORDER BY id LIMIT ?"
        )
        last, cut_page = -1, _cut_page(path, database)
        # Python reads a row ahead and drops one when it meets damage, so that is asked for again.
        for most in (-1, 1):
            try:
                for row in database.execute(query, (last, most)):
                    last, key, logged_ns, data = row
                    # SQLite fills a torn row up with zeros, which would pass for readings.
                    if not (cut_page and cut_page.endswith((data or b"").rstrip(b"\0"))):
                        yield Message(wanted[key], logged_ns or 0, data or b"")
                return
            except sqlite3.DatabaseError:
                notice(path, _CUT_SHORT)


def _cut_page(path: Path, database: sqlite3.Connection) -> bytes:
    """The file's last bytes, less trailing zeros, if it ends inside a page."""
    (page_bytes,), size = database.execute("PRAGMA page_size").fetchone(), path.stat().st_size
    if not size % page_bytes:
        return b""
    notice(path, _CUT_SHORT)
    with path.open("rb") as file:
        file.seek(max(size - 4 * page_bytes, 0))
        return file.read().rstrip(b"\0")


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    # A view in their place could compute for ever.
    tables = "SELECT count(*) FROM sqlite_master WHERE type = 'table' AND name IN (?, ?)"
    if database.execute(tables, ("topics", "messages")).fetchone() != (2,):
        raise sqlite3.DatabaseError("no topics or messages")
    definitions = {}
    if database.execute(tables, ("message_definitions", "")).fetchone() == (1,):
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(f"{query} WHERE encoding = 'ros2msg'"))
    rows = database.execute("SELECT CAST(id AS INTEGER), name, type FROM topics")
    return {
        key or 0: Topic(str(name), str(kind), str(definitions.get(kind, "")))
        for key, name, kind in rows
    }


@contextlib.contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    journals = [path.with_name(path.name + ending) for ending in ("-wal", "-journal")]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    with contextlib.ExitStack() as stack:
        address = f"{path.absolute().as_uri()}?immutable=1"
        if journals:
            # Taking in a journal changes the files, so it is done to a copy.
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            for file in (path, *journals):
                shutil.copyfile(file, folder / file.name)
            address = (folder / path.name).as_uri()
        try:
            database = sqlite3.connect(address, uri=True, check_same_thread=False)
            stack.callback(database.close)
            # Without this, SQLite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            yield database
        except sqlite3.Error as error:
            raise InputError(
                f"{path} is damaged, or is not a bag ({error}). Copy it again."
            ) from None
