"""HTML in which every string stays text, unless it was built here."""

import html
from collections.abc import Iterable

from gait_intent_ros.terminal import one_line

_VOID_TAGS = ("img", "meta")
_INLINE_TAGS = ("a", "b", "small", "td", "th")


class Markup(str):
    """Finished HTML, which is not escaped again."""


def tag(name: str, /, *children: str | Iterable[str], **attributes: str) -> Markup:
    """`class_` and `http_equiv` give the attributes `class` and `http-equiv`."""
    opening = name + "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(value)}"'
        for key, value in attributes.items()
    )
    if name in _VOID_TAGS:
        return Markup(f"<{opening}>\n")
    parts = (part for child in children for part in ([child] if isinstance(child, str) else child))
    ending = "" if name in _INLINE_TAGS else "\n"
    return Markup(f"<{opening}>{''.join(map(_escaped, parts))}</{name}>{ending}")


def _escaped(text: str) -> str:
    return text if isinstance(text, Markup) else html.escape(one_line(text))
