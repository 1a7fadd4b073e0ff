"""Scores when the percent signals a push-off: at starts, at stops, and in uneven strides."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from gait_intent_ros.evaluation.tally import Figure, Tally, share
from gait_intent_ros.evaluation.timing import changes_of, unbroken_spans
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import PUSH_OFF_PERCENT, Phase, PhaseState
from gait_intent_ros.signals.streams import leg_stream

_ON_TIME_NS, _EARLY_NS = 120 * NS_PER_MS, 200 * NS_PER_MS
_PAUSE_NS = 3 * NS_PER_S
_UNEVEN, _STRIDES_BEFORE = 1.2, 3
_LEVEL_GROUND = ("stand", "level_walk")
# A mid-swing is a peak of the shank's forward turning that is this high, and this far from others.
_SMOOTHING_S, _MIN_PEAK_RAD_S, _PEAKS_APART_S = 0.04, 1.0, 0.5


@dataclass(frozen=True)
class PushOffScores(Tally):
    stops: int = 0
    pushed_at_stop: int = 0
    starts: int = 0
    on_time_at_start: int = 0
    steady: int = 0
    on_time_in_steady: int = 0
    uneven: int = 0
    early_in_uneven: int = 0

    def figures(self) -> dict[str, Figure]:
        return {
            "push_off_at_stop": share(self.pushed_at_stop, self.stops),
            "on_time_at_start": share(self.on_time_at_start, self.starts),
            "on_time_in_steady": share(self.on_time_in_steady, self.steady),
            "early_in_uneven": share(self.early_in_uneven, self.uneven),
        }


def _is_push_off(before: PhaseState, state: PhaseState) -> bool:
    """The percent passes 45, or comes back above it, while the foot is down."""
    is_down = state.phase not in (Phase.SWING, Phase.UNKNOWN)
    return is_down and state.percent >= PUSH_OFF_PERCENT and not before.percent >= PUSH_OFF_PERCENT


def score_push_offs(trial: Trial, states: Sequence[PhaseState]) -> PushOffScores:
    """Each leg's states must be in time order. A leg needs contact labels, or a shank's IMU."""
    scores = PushOffScores()
    for side in SIDES:
        pairs = itertools.pairwise(state for state in states if state.side == side)
        pushes_ns = [state.time_ns for before, state in pairs if _is_push_off(before, state)]
        if pushes_ns:
            scores += _score_leg(trial, side, np.array(pushes_ns))
    return scores


def _score_leg(trial: Trial, side: Side, pushes_ns: np.ndarray) -> PushOffScores:
    swings_ns, scores = np.array(mid_swings_ns(trial, side)), PushOffScores()
    level_ground = _LEVEL_GROUND if trial.labels.named("mode") else ("",)
    unlabelled_ns = [it.time_ns for it in trial.labels.named(f"{side}_contact") if not it.value]
    strides: list[tuple[str, int | None]] = []
    for start_ns, end_ns in unbroken_spans(trial, (s for s in trial.streams if s.side == side)):
        edges_ns = [start_ns, *swings_ns[(start_ns < swings_ns) & (swings_ns < end_ns)], end_ns]
        lengths_ns = np.diff(edges_ns)
        for at, (from_ns, to_ns) in enumerate(itertools.pairwise(edges_ns)):
            own_ns = pushes_ns[(from_ns < pushes_ns) & (pushes_ns < to_ns)]
            before_ns = lengths_ns[max(1, at - _STRIDES_BEFORE) : at]
            walked = len(before_ns) == _STRIDES_BEFORE and before_ns.max() < _PAUSE_NS
            is_level = np.isin(trial.labels.at("mode", np.array([from_ns, to_ns])), level_ground)
            if any(from_ns < time_ns < to_ns for time_ns in unlabelled_ns):
                continue
            if to_ns - from_ns >= _PAUSE_NS:
                if walked and is_level[0]:
                    pushed = (own_ns < from_ns + _PAUSE_NS / 2).any()
                    scores += PushOffScores(stops=1, pushed_at_stop=int(pushed))
                if (lengths_ns[at + 1 : at + _STRIDES_BEFORE] >= _PAUSE_NS).any():
                    continue
                own_ns, kind = own_ns[-1:], "start"
            elif walked and is_level[0]:
                kind = "uneven" if to_ns - from_ns > _UNEVEN * before_ns.mean() else "steady"
            else:
                continue
            if to_ns < end_ns and is_level[1]:
                strides.append((kind, int(to_ns - own_ns[0]) if len(own_ns) else None))
    leads_ns = [lead_ns for kind, lead_ns in strides if kind == "steady" and lead_ns is not None]
    usual_ns = median(leads_ns or [0])
    for kind, lead_ns in strides if leads_ns else ():
        on_time = int(lead_ns is not None and abs(lead_ns - usual_ns) <= _ON_TIME_NS)
        if kind == "start":
            scores += PushOffScores(starts=1, on_time_at_start=on_time)
        elif kind == "steady":
            scores += PushOffScores(steady=1, on_time_in_steady=on_time)
        else:
            early = lead_ns is not None and lead_ns - usual_ns > _EARLY_NS
            scores += PushOffScores(uneven=1, early_in_uneven=int(early))
    return scores


def mid_swings_ns(trial: Trial, side: Side) -> list[int]:
    """The middles of the labelled swings, or else the peaks of the shank's forward turning."""
    if labels := changes_of(trial.labels.named(f"{side}_contact"), lambda label: label.value):
        pairs = itertools.pairwise(labels)
        return [(a.time_ns + b.time_ns) // 2 for a, b in pairs if (a.value, b.value) == ("0", "1")]
    if (spec := leg_stream(trial.streams, side, ("shank", "ankle"))) is None:
        return []
    block = trial.blocks[spec.name]
    gyro = np.nan_to_num(block.values[:, 3:].astype(np.float64))
    rate = gyro @ np.linalg.eigh(gyro.T @ gyro)[1][:, -1]
    rate = gaussian_filter1d(rate, _SMOOTHING_S * spec.rate_hz)
    # The swing is the quick half of the shank's turning.
    rate *= np.sign(np.sum(rate**3))
    peaks, _ = find_peaks(rate, _MIN_PEAK_RAD_S, distance=max(1, _PEAKS_APART_S * spec.rate_hz))
    return block.times_ns[peaks].tolist()
