"""Fills the tables into the page's text, which is page.md."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import Template

from benchmarks.results import defaults, papers
from benchmarks.results.columns import Column, Findings
from benchmarks.results.targets import JUDGED, TARGETS, Target
from gait_intent_ros.evaluation.tables import spelled
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.training.classifiers.rvm import RvmRecipe
from gait_intent_ros.training.classifiers.svm import SvmRecipe

Studies = Mapping[str, Findings]

_SETS = {"trained_slips": "imu_slips, trained", "untrained_slips": "imu_slips, no training"}
# Figures that are shown although they have no target, wherever the data defines them.
_ALSO_SHOWN = {
    "phase": ("worst_person",),
    "mode": ("worst_person", "false_switches", "unknown", "transition_delay"),
    "slip": (),
}
_WEARER_HEADINGS = ("others alone", "wearer alone", "wearer added")


def render_page(studies: Studies) -> str:
    beside = {
        "insole_walk": {"`gao`": studies["insole_walk"]["gao"]},
        "imu_walk": {"sound labels only": studies["imu_walk"]["sound labels only"]},
        "insole_modes": {"`peng`": studies["peng"]["peng"]},
        "emg_modes": {"`liu`": studies["liu"]["liu"]},
        "trained_slips": {"`suzuki`": studies["suzuki"]["suzuki"]},
    }
    parts = {name: _set_table(name, studies[name], beside.get(name, {})) for name in TARGETS}
    elsewhere = {name: studies["untrained_slips"][name] for name in ("imu_modes", "imu_walk")}
    pruned = {key: column for key, column in studies["suzuki"].items() if key != "suzuki"}
    text = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    return Template(text).substitute(
        parts,
        verdicts=_verdicts(studies),
        drifting=", ".join(defaults.DRIFTING),
        added_s=defaults.ADDED_S_A_MODE,
        wearers=_wearers(studies),
        elsewhere=_listing(elsewhere, ("slip.false_alarms", "slip.known")),
        reductions=_variants(studies, papers.REDUCTIONS, "inputs"),
        classifiers=_variants(studies, papers.CLASSIFIERS, "vectors"),
        rvm_rows=f"{RvmRecipe.max_rows:,}",
        svm_rows=f"{SvmRecipe.max_rows:,}",
        pruning=_listing(pruned, ("slip.found", "slip.delay", "slip.false_alarms")),
        leakage=_listing(studies["leakage"], ("honest_split", "random_split")),
    )


def _verdicts(studies: Studies) -> str:
    """A target is met only if it is met in every column that is held to it."""
    rows = []
    for name, targets in TARGETS.items():
        judged = {heading: studies[name][heading] for heading in JUDGED if heading in studies[name]}
        misses = [
            f"{_spelled(key)} {miss} against {target}"
            for key, target in targets.items()
            if (miss := _first_miss(judged, key, target))
        ]
        met = f"{len(targets) - len(misses)} of {len(targets)}"
        first = next(iter(targets))
        headline = f"{_spelled(first)} {judged['default'][first].value_text}"
        rows.append([_SETS.get(name, name), headline, met, "; ".join(misses)])
    return _table(["set", "default", "targets met", "missed"], rows)


def _first_miss(judged: Findings, key: str, target: Target) -> str:
    for heading, column in judged.items():
        if not target.is_met(column[key]):
            return _telling(column[key], target) + f" ({heading})" * (heading != "default")
    return ""


def _telling(figure: Figure, target: Target) -> str:
    """More digits, where rounding would hide on which side of the target a figure lies."""
    at_the_bound = figure._replace(value=target.bound)
    if figure != at_the_bound and figure.value_text == at_the_bound.value_text:
        return f"{figure.value:.3f} {figure.unit}"
    return figure.value_text


def _set_table(name: str, findings: Findings, beside: Findings) -> str:
    targets, default = TARGETS[name], findings["default"]
    job = next(iter(targets)).partition(".")[0]
    others = (f"{job}.{figure}" for figure in _ALSO_SHOWN[job])
    keys = dict.fromkeys([*targets, *(key for key in others if _is_defined(default, key))])
    judged = {heading: findings[heading] for heading in JUDGED if heading in findings}
    rows = [
        [
            _spelled(key),
            str(targets.get(key, "")),
            *(_cell(column, key, targets.get(key)) for column in judged.values()),
            *(_cell(column, key) for column in beside.values()),
        ]
        for key in keys
    ]
    people, minutes = default["people"].value, default["minutes"].value
    amount = f"{people} {'person' if people == 1 else 'people'}, {minutes:.3g} min"
    title = f"### {_SETS.get(name, name)} ({amount})"
    return f"{title}\n\n{_table(['', 'target', *judged, *beside], rows)}"


def _wearers(studies: Studies) -> str:
    columns = {
        f"{name}: {heading}": studies[name][heading]
        for name in ("imu_modes", "imu_incline")
        for heading in _WEARER_HEADINGS
    }
    return _listing(columns, ("mode.accuracy", "mode.worst_person", "mode.false_switches"))


def _variants(studies: Studies, headings: Iterable[str], size: str) -> str:
    rows = []
    for heading in headings:
        rows.append([heading])
        for column in (studies["peng"][heading], studies["liu"][heading]):
            count = f"{column[size].value:.0f}" if size in column else ""
            rows[-1] += [column["mode.accuracy"].value_text, count]
    return _table(["", "in `peng`, on insole_modes", size, "in `liu`, on emg_modes", size], rows)


def _listing(findings: Findings, keys: Sequence[str]) -> str:
    rows = ([name, *(_cell(column, key) for key in keys)] for name, column in findings.items())
    return _table(["", *map(_spelled, keys)], rows)


def _cell(column: Column, key: str, target: Target | None = None) -> str:
    if key not in column:
        return ""
    figure = column[key]
    text = _telling(figure, target) if target else figure.value_text
    if target and not target.is_met(figure):
        text = f"**{text}, missed**"
    return f"{text} <sub>{figure.counts_text}</sub>"


def _is_defined(column: Column, key: str) -> bool:
    return key in column and column[key].value is not None


def _spelled(key: str) -> str:
    return spelled(key.rpartition(".")[2])


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
