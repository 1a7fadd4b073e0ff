"""Text files as people save them: packed or not, in any usual encoding, with any line ending."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path

import chardet

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError, NotARecordingError
from gait_intent_ros.storage.notices import notice

_PIECE_BYTES = 2**17
_RATIO_JUDGED_FROM_BYTES = 4 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"
_START_BYTES = 256
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# Word processors and joined files leave these, and nobody can see them.
_UNSEEN = str.maketrans("\xa0", " ", "\ufeff\u200b")


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")


def read_text(path: Path) -> Iterator[str]:
    """The text in pieces of bounded size, with every line ending as a line feed."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    decoder = None
    for number, data in enumerate(unpacked(path)):
        is_wide = not number and b"\0" in data[:_START_BYTES]
        if decoder is None and (is_wide or not data.isascii()):
            decoder = codecs.getincrementaldecoder(_encoding(path, data, is_wide))("replace")
        yield newlines.decode(decoder.decode(data).translate(_UNSEEN) if decoder else data.decode())
    yield newlines.decode("", final=True)


def read_lines(path: Path) -> Generator[list[str], None, None]:
    """The lines in batches. Each ends in a line feed, except a last line that has none."""
    count, rest = 0, ""
    for text in read_text(path):
        *lines, rest = (rest + text).split("\n")
        # Only a line that spans pieces can be too long.
        if len(lines[0] if lines else rest) > limits.LINE_CHARACTERS:
            raise InputError(
                f"{path}, line {count + 1}: longer than the limit of {limits.LINE_CHARACTERS:,} "
                "characters. Check that this is a table with one sample a line."
            )
        count += len(lines)
        if lines:
            yield [line + "\n" for line in lines]
    # A power loss leaves zeros at the end of a file, and DOS programs a Ctrl-Z.
    if rest := rest.rstrip("\0\x1a"):
        yield [rest]


def unpacked(path: Path) -> Iterator[bytes]:
    require_file(path)
    _check_size(path, path.stat().st_size)
    with path.open("rb") as file:
        if not file.peek(2).startswith(_GZIP_MAGIC):
            yield from iter(lambda: file.read(_PIECE_BYTES), b"")
            return
        size = 0
        try:
            with gzip.open(file) as packed:
                # Unlike read(), read1() hands over all that precedes a cut.
                while data := packed.read1(_PIECE_BYTES):
                    size += len(data)
                    _check_size(path, size)
                    if size > max(_RATIO_JUDGED_FROM_BYTES, limits.GZIP_RATIO * file.tell()):
                        raise InputError(
                            f"{path} unpacks to over {limits.GZIP_RATIO} times its size, which is "
                            "the limit. If it really is a recording, unpack it first."
                        )
                    yield data
        except EOFError:
            notice(path, "the packed file is cut short. What precedes the cut is read.")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{path} is damaged ({error}). Copy it again.") from None


def _check_size(path: Path, size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {limits.TABLE_BYTES // 2**30} GiB. Split it."
        )


def _encoding(path: Path, data: bytes, is_wide: bool) -> str:
    # A table's numbers would drown the few words that tell.
    words = data if is_wide else b" ".join(dict.fromkeys(_FOREIGN_WORD.findall(data)))
    # Thai's letters are the signs of our units, such as ° and ².
    encoding = chardet.detect(
        words, encoding_era=chardet.EncodingEra.MODERN_WEB, exclude_encodings=["cp874", "tis-620"]
    )["encoding"]
    if encoding is None:
        raise NotARecordingError(
            f"{path} is not text. Export it as CSV. If it is a capture of a device's bytes, "
            "use `gait-intent convert --protocol`."
        )
    if not encoding.lower().startswith(("utf", "ascii")):
        notice(path, f"not UTF-8, so read as {encoding}. If names look wrong, save it as UTF-8.")
    return encoding
