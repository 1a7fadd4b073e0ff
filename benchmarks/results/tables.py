"""Findings as Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from string import Template

from benchmarks.results.columns import Column, Findings
from gait_intent_ros.evaluation.tables import spelled


def filled(module_file: str, **parts: object) -> str:
    """The text that lies beside a module, with each `$part` filled in."""
    text = Path(module_file).with_suffix(".md").read_text(encoding="utf-8")
    return Template(text).substitute(parts)


def set_table(name: str, findings: Findings, keys: Sequence[str]) -> str:
    """A heading, and a row for each figure that the first column defines."""
    first = next(iter(findings.values()))
    rows = [
        [_spelled(key), *(cell(column, key) for column in findings.values())]
        for key in keys
        if cell(first, key)
    ]
    people, minutes = first["people"].value, first["minutes"].value
    amount = f"{people} {'person' if people == 1 else 'people'}, {minutes:.3g} min"
    return f"### {name} ({amount})\n\n{table(['', *findings], rows)}"


def listing(findings: Findings, keys: Sequence[str]) -> str:
    """A row for each of the findings."""
    rows = ([name, *(cell(column, key) for key in keys)] for name, column in findings.items())
    return table(["", *map(_spelled, keys)], rows)


def cell(column: Column, key: str) -> str:
    if key not in column or column[key].value is None:
        return ""
    return f"{column[key].value_text} <sub>{column[key].counts_text}</sub>"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _spelled(key: str) -> str:
    return spelled(key.rpartition(".")[2])
