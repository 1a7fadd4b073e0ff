"""The README's table, whose text is headlines.md with `{study/column/figure}` for each number."""

import re
from pathlib import Path

from benchmarks.results.columns import Studies

_TABLE = re.compile(r"^\| output \| sensors \|.*?\n(?=\n)", re.MULTILINE | re.DOTALL)


def with_headlines(readme: str, studies: Studies) -> str:
    def figure(match: re.Match[str]) -> str:
        study, column, name = match[1].split("/")
        return studies[study][column][name].value_text

    template = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    return _TABLE.sub(lambda _: re.sub(r"\{(.*?)\}", figure, template), readme)
