"""Users' words in CSV cells: written so that they stay text, and read in any spelling."""

import re
import unicodedata

from gait_intent_ros import limits
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.settings.schema import as_key
from gait_intent_ros.signals.labels import EVENTS, STANDARD_MODES
from gait_intent_ros.terminal import printable

# What loadsol, R, Excel and databases write into a cell that has no value.
BLANKS = frozenset(("", "-", "na", "n/a", "#n/a", "null"))

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_CONTACTS = {"1": "1", "true": "1", "0": "0", "false": "0"}


def text_cell(text: str) -> str:
    """Text for a CSV writer, which no spreadsheet runs as a formula and no terminal obeys."""
    text = printable(text).replace("\n", "\\n")
    return f"'{text}" if _FORMULA.match(text) else text


def plain_word(text: str) -> str:
    """A name or label in lower case, without stray spaces or the mark that `text_cell` adds."""
    # macOS writes an accent apart from its letter.
    word = unicodedata.normalize("NFC", " ".join(text.lower().split()))
    word = word if word.isprintable() else printable(word)
    return word[1:] if word.startswith("'") and _FORMULA.match(word) else word


def word_key(text: str) -> str:
    """Equal for all spellings of a word. A spreadsheet may turn 1 into 1.0 or 1,00."""
    word = unicodedata.normalize("NFKC", plain_word(text))
    return as_key(re.sub(r"^(\d+)[.,]0*$", r"\1", word))


def checked_name(text: str) -> str:
    if len(text) > limits.NAME_CHARACTERS:
        raise InputError(
            f"'{text[:20]}…' is longer than the limit of {limits.NAME_CHARACTERS} characters. "
            "Shorten it."
        )
    return text


def label_value(name: str, text: str) -> str:
    """The one spelling of a label's value. Empty means unlabelled."""
    key = word_key(text)
    if plain_word(text) in (*BLANKS, "nan"):
        return ""
    if name == "mode":
        return key if key in STANDARD_MODES or key.isdigit() else checked_name(plain_word(text))
    if name == "event":
        if key not in EVENTS:
            raise InputError(f"'{text[:40]}' is not an event. {suggest(key[:40], EVENTS)}")
        return key
    if key not in _CONTACTS:
        raise InputError(f"'{text[:40]}' is not a contact. Use 1, 0 or nothing.")
    return _CONTACTS[key]
