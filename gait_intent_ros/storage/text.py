"""Text files as people save them: packed or not, in any usual encoding, with any line ending."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError
from gait_intent_ros.storage.notices import notice

_PIECE_BYTES = 2**17
_RATIO_JUDGED_FROM_BYTES = 4 * 2**20
_GZIP_MAGIC = b"\x1f\x8b"
_SPREADSHEET_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNDECODED = re.compile("[\udc80-\udcff]+")


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")


def read_text(path: Path) -> Iterator[str]:
    """The text in pieces of bounded size, with every line ending as a line feed."""
    decoder = None
    for data in unpacked(path):
        if decoder is None:
            encoding = _encoding(path, data)
            errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
            characters = codecs.getincrementaldecoder(encoding)(errors)
            decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        yield _mended(path, decoder.decode(data))
    if decoder is not None:
        yield _mended(path, decoder.decode(b"", final=True))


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


def _encoding(path: Path, start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.startswith(_SPREADSHEET_MAGICS):
        raise InputError(f"{path} is a spreadsheet or an archive. Save the table as CSV.")
    sample = start[:256]
    if b"\0" not in sample:
        return "utf-8-sig"
    for encoding, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if sample[high::2].count(0) > len(sample) / 4 and sample[low::2].count(0) == 0:
            return encoding
    raise InputError(
        f"{path} is not text. If it is a capture of a device's bytes, "
        "use `gait-intent convert --protocol`."
    )


def _mended(path: Path, text: str) -> str:
    if text.isascii():
        return text
    if _UNDECODED.search(text):
        notice(path, "not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.")
        text = _UNDECODED.sub(
            lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
        )
    # Word processors and joined files leave these, and nobody can see them.
    return re.sub("[\ufeff\u200b]", "", text).replace("\xa0", " ")
