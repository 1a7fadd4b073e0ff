"""The text that `check` prints."""

import textwrap
from collections.abc import Iterable, Mapping

from gait_intent_ros.console import table_lines
from gait_intent_ros.devices.diagnosis.examination import SIDE_UNJUDGED
from gait_intent_ros.devices.diagnosis.findings import Findings
from gait_intent_ros.devices.diagnosis.listener import Reception

_HEADINGS = ("sensor", "rate (rig) Hz", "lost", "reading", "dead", "verdict")


def report(
    receptions: Mapping[str, Reception],
    findings: Mapping[str, Findings],
    width: int,
    was_guided: bool = False,
) -> str:
    """A table, then each fault and warning with its fix, then what could not be judged."""
    rows = [_HEADINGS, *(_row(receptions[name], found) for name, found in findings.items())]
    faults = _group((name, fault) for name, found in findings.items() for fault in found.faults)
    warnings = _group((name, it) for name, found in findings.items() for it in found.warnings)
    open_points = _group((name, it) for name, found in findings.items() for it in found.unjudged)
    paragraphs = [
        fault if fault.startswith(tuple(names)) else f"{', '.join(names)}: {fault}"
        for fault, names in (faults | warnings).items()
    ]
    paragraphs += [
        f"Not judged for {', '.join(names)}: {point}." for point, names in open_points.items()
    ]
    if any(found.unjudged and not found.stepping for found in findings.values()):
        paragraphs.append("To judge more, check again while the wearer walks.")
    elif SIDE_UNJUDGED in open_points and was_guided:
        paragraphs.append(
            "The pose did not show the side: these sensors were neither plainly standing nor "
            "plainly swinging, or both of a pair seemed to be on one leg. Check by eye that each "
            "is on the leg that its name says."
        )
    elif SIDE_UNJUDGED in open_points:
        paragraphs.append("To judge the sides, check again with --guided, and follow its prompts.")
    faulty = sum(bool(found.faults) for found in findings.values())
    paragraphs.append(
        f"Faults in {faulty} of {len(findings)} sensors." if faulty else "No fault found."
    )
    wrapped = (
        textwrap.fill(
            text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        for text in paragraphs
    )
    return "\n".join([*table_lines(rows), "", *wrapped])


def _row(reception: Reception, found: Findings) -> tuple[str, ...]:
    spec, heard = reception.spec, reception.block is not None
    return (
        spec.name,
        f"{reception.rate_hz:.1f} ({spec.rate_hz:.5g})",
        f"{reception.lost_fraction:.1%}" if heard else "-",
        found.level or "-",
        f"{len(found.dead_channels)}/{len(spec.channels)}" if heard else "-",
        "FAULT" if found.faults else "warning" if found.warnings else "ok",
    )


def _group(remarks: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The sensors that each remark is about, so that a shared port's trouble is told once."""
    names: dict[str, list[str]] = {}
    for name, remark in remarks:
        names.setdefault(remark, []).append(name)
    return names
