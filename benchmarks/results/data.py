"""The real sets, and how each is split."""

from dataclasses import dataclass
from pathlib import Path

from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation import splits
from gait_intent_ros.evaluation.evaluations import Split
from gait_intent_ros.recordings.search import find_recordings
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.recording import Trial

# One or two people cannot show what a new wearer gets.
SPLITS: dict[str, Split] = {
    "insole_walk": "person",
    "imu_walk": "person",
    "insole_modes": "trial",
    "emg_modes": "trial",
    "imu_modes": "person",
    "imu_incline": "person",
    "imu_slips": "person",
    "imu_trips": "person",
    "imu_stroke": "person",
    "imu_exoskeleton": "person",
    "imu_treadmill": "trial",
    "imu_backward": "trial",
    "imu_wireless": "trial",
    "imu_speeds": "person",
    "belt_slips": "person",
    "shank_modes": "person",
    "leg_ramps": "person",
    "shank_patients": "person",
    "hip_exo_modes": "person",
    "hip_exo_stroke": "trial",
    "hip_force": "trial",
    "hip_heel": "trial",
    "joints_treadmill": "trial",
    "thigh_stroke": "person",
    "imu_sit_run": "person",
}


@dataclass(frozen=True)
class Data:
    folder: Path
    max_people: int | None = None

    def require_every_set(self) -> None:
        if missing := [name for name in SPLITS if not self._people(name)]:
            raise InputError(
                f"{self.folder} lacks {', '.join(missing)}. Give a folder that holds "
                "SET/PERSON/PERSON_TRIAL.csv.gz for each set credited in benchmarks/RESULTS.md."
            )

    def trials(self, name: str) -> list[Trial]:
        return [
            it.recording.load()
            for it in find_recordings(self._people(name)[: self.max_people], Rig())
        ]

    def cases(self, pattern: str) -> list[Trial]:
        paths = sorted((self.folder / "cases").glob(pattern))
        return [it.recording.load() for it in find_recordings(paths, Rig())]

    def folds(self, name: str) -> list[splits.Fold]:
        """Those of `gait-intent evaluate --cross-validate`."""
        make_folds = splits.by_person if SPLITS[name] == "person" else splits.by_trial
        return make_folds(self.trials(name), splits.EVALUATION_FOLDS)

    def _people(self, name: str) -> list[Path]:
        return sorted(path for path in (self.folder / name).glob("*") if path.is_dir())
