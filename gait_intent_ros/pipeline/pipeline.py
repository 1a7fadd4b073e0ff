"""All three estimators over a recording: the offline twin of the ROS graph."""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

from gait_intent_ros.alarm.estimator import slip_estimator
from gait_intent_ros.leg.fault_log import FaultLog
from gait_intent_ros.leg.followers import LegsEstimator, LegState
from gait_intent_ros.leg.model import LegModel
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.leg.strides.meter import StrideMeter
from gait_intent_ros.mode.classifier import ModeClassifier
from gait_intent_ros.mode.kinematic.estimator import KinematicMode
from gait_intent_ros.mode.levels import LevelWatch
from gait_intent_ros.mode.windower import FeatureWindower
from gait_intent_ros.phase.estimator import phase_estimator
from gait_intent_ros.pipeline.model import Model
from gait_intent_ros.settings.rig import Rig
from gait_intent_ros.signals.kinds import SIDES
from gait_intent_ros.signals.recording import Chunk
from gait_intent_ros.signals.states import AlarmState, ModeState, PhaseState, Reason, States
from gait_intent_ros.signals.streams import StreamSpec

JOBS = ("phase", "mode", "alarm")
_DEFAULT_RIG = Rig()


class Pipeline:
    """Refuses at once a model that does not fit the streams. Each output starts as unknown."""

    def __init__(
        self,
        streams: Sequence[StreamSpec],
        model: Model | None = None,
        rig: Rig = _DEFAULT_RIG,
        jobs: Collection[str] = JOBS,
    ) -> None:
        tells_mode = "mode" in jobs and rig.mode.method != "external"
        mode_model = model.mode if model and tells_mode else None
        self._phase = phase_estimator(streams, rig.phase.method) if "phase" in jobs else None
        self._slip = (
            slip_estimator(streams, model.slip if model else None, rig.slip.sensitivity)
            if "alarm" in jobs
            else None
        )
        self._strides = StrideMeter(streams) if self._phase else None
        self._kinematic = KinematicMode(streams) if tells_mode and not mode_model else None
        self._why_no_mode = why_no_mode(rig)
        estimators = (self._phase, self._slip, self._kinematic)
        followed = [spec for each in estimators if each for spec in each.followed]
        self._mode = mode_model and (
            FeatureWindower(mode_model.layout, streams, followed),
            ModeClassifier(mode_model),
        )
        # The windower's leg model serves all, unless it sees only some channels of a stream.
        is_shared = self._mode and {*self._mode[0].inputs.legs.streams} <= {*streams}
        self._legs = None if is_shared else LegModel(streams if followed else (), followed)
        self._levels = LevelWatch(streams, mode_model.ranges if mode_model else {})
        self.faults = FaultLog()
        self._reports_mode = "mode" in jobs
        self._started = False

    def push(self, chunk: Chunk) -> States:
        """The states that this slice of time gives, each list in time order."""
        first, self._started = not self._started, True
        modes = []
        if first and self._reports_mode:
            modes.append(ModeState(chunk.start_ns, reason=self._opening_reason()))
        observations: list[Observation] = []
        if self._mode:
            windower, classifier = self._mode
            sight = windower.inputs.look(*chunk.blocks, until_ns=chunk.end_ns)
            modes += classifier.push(windower.follow(sight, chunk.end_ns))
            observations = sight.observations
        if self._legs:
            observations = self._legs.push(*chunk.blocks, until_ns=chunk.end_ns)
        self.faults.update(observations)
        self.faults.update(self._levels.push(chunk.blocks))
        if self._kinematic:
            modes += self._kinematic.follow(observations)
        phases = _leg_states(self._phase, PhaseState, observations, chunk, first)
        return States(
            phases,
            modes,
            _leg_states(self._slip, AlarmState, observations, chunk, first),
            self._strides.follow(observations, phases) if self._strides else [],
        )

    def run(self, chunks: Iterable[Chunk]) -> States:
        states = States([], [], [], [])
        for new in map(self.push, chunks):
            states.phase.extend(new.phase)
            states.mode.extend(new.mode)
            states.alarm.extend(new.alarm)
            states.strides.extend(new.strides)
        return states

    def _opening_reason(self) -> Reason:
        has_mode = self._mode or (self._kinematic and self._kinematic.followed)
        return Reason.WARMING_UP if has_mode else self._why_no_mode


def why_no_mode(rig: Rig) -> Reason:
    """With no model, and no sensor that can do without one."""
    return Reason.NO_SENSOR if rig.mode.method == "kinematic" else Reason.NO_MODEL


def _leg_states(
    estimator: LegsEstimator[LegState] | None,
    state_type: type[LegState],
    observations: list[Observation],
    chunk: Chunk,
    first: bool,
) -> list[LegState]:
    if estimator is None:
        return []
    opening = [
        state_type(chunk.start_ns, side, reason=estimator.opening_reason(side))
        for side in (SIDES if first else ())
    ]
    states = opening + estimator.follow(observations)
    return sorted(states, key=attrgetter("time_ns", "side"))
