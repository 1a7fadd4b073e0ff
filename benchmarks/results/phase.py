"""Gait phase, as recorded and altered."""

from benchmarks.results.alterations import with_other_gains
from benchmarks.results.columns import (
    Findings,
    Studies,
    column_of,
    in_every_mounting,
    rescored,
)
from benchmarks.results.data import Data
from benchmarks.results.tables import filled, set_table
from gait_intent_ros.evaluation.scoring import Scorer
from gait_intent_ros.settings.rig import PhaseSettings, Rig

# The labels of these recordings of imu_walk drift away from their signals after the turn.
DRIFTING = (
    "p07_walk1",
    "p07_walk2",
    "p11_walk1",
    "p16_walk1",
    "p16_walk2",
    "p17_walk1",
    "p17_walk2",
)


def insole_phase(data: Data) -> Findings:
    trials = data.trials("insole_walk")
    results = Scorer().score(trials, jobs=["phase"])
    gao = Scorer(Rig(phase=PhaseSettings("gao")))
    return {
        "default": column_of(results),
        "other gains and offsets": column_of(rescored(results, with_other_gains, ["phase"])),
        "gao": column_of(gao.score(trials, jobs=["phase"])),
    }


def imu_phase(data: Data) -> Findings:
    results = Scorer().score(data.trials("imu_walk"), jobs=["phase"])
    sound = [result for result in results if result.trial.name not in DRIFTING]
    return in_every_mounting(results, "phase") | {"sound labels only": column_of(sound)}


STUDIES = {"insole_walk": insole_phase, "imu_walk": imu_phase}


def section(studies: Studies) -> str:
    keys = ("phase.event_f1", "phase.strike_error", "phase.toe_off_error", "phase.percent_error")
    tables = {name: set_table(name, studies[name], keys) for name in STUDIES}
    return filled(__file__, drifting=", ".join(DRIFTING), **tables)
