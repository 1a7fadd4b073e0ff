"""Puts the topics' sections together into the page, whose own text is page.md."""

import re
from pathlib import Path

from benchmarks.results import alarm, joints, kinematic, modes, papers, phase, strides
from benchmarks.results.columns import Studies
from benchmarks.results.tables import filled

TOPICS = (phase, joints, modes, kinematic, strides, alarm, papers)


def render_page(studies: Studies, old_page: str) -> str:
    """A topic that lacks one of its studies keeps its section of the old page."""
    old = {text.partition("\n")[0]: text for text in re.split(r"(?m)^(?=## )", old_page)}
    sections = []
    for topic in TOPICS:
        if topic.STUDIES.keys() <= studies.keys():
            sections.append(topic.section(studies))
        else:
            text = Path(topic.__file__).with_suffix(".md").read_text(encoding="utf-8")
            sections.append(old.get(text.partition("\n")[0], ""))
    return filled(__file__, sections="\n".join(f"{text.strip()}\n" for text in sections if text))
