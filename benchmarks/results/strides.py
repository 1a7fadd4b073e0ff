"""Strides, and the phase from a thigh against that from a foot."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from benchmarks.results.columns import Column, Findings, Studies
from benchmarks.results.data import Data
from benchmarks.results.faults import at_sites, only
from benchmarks.results.stride_truth import true_ways
from benchmarks.results.tables import filled, listing
from gait_intent_ros.evaluation.tally import Figure, share
from gait_intent_ros.evaluation.timing import held, state_times_ns
from gait_intent_ros.leg.strides.swings import STRIDE_SITES
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import IMU_CHANNELS, SIDES
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Phase, PhaseState, States, Stride
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from gait_intent_ros.simulation.wearer import simulate

_GROUNDS = ("stair_descent", "ramp_descent", "level_walk", "ramp_ascent", "stair_ascent")
_SIMULATED = tuple(Activity(mode, 10) for mode in _GROUNDS)
# Of a recording at each end, where the wearer gets up to speed and stops.
_ENDS_FRACTION = 0.2
_LOAD_MARGIN_NS = NS_PER_S // 10


def _states(trial: Trial, *jobs: str) -> States:
    return Pipeline(trial.streams, jobs=jobs).run(trial.chunks())


def _rms(errors: Sequence[float] | np.ndarray, unit: str) -> Figure:
    known = np.asarray(errors)[np.isfinite(errors)]
    return Figure(math.sqrt(np.mean(known**2)) if len(known) else None, unit, len(known))


def _median_slope(strides: Iterable[Stride]) -> Figure:
    known = [math.degrees(it.slope_rad) for it in strides if math.isfinite(it.slope_rad)]
    return Figure(float(np.median(known)) if known else None, "°", len(known))


def _speed_column(trials: Iterable[Trial]) -> Column:
    errors_m_s: list[float] = []
    strides: list[Stride] = []
    for trial in trials:
        true_m_s = float(re.findall(r"([\d.]+)mps", trial.name)[0])
        margin_ns = _ENDS_FRACTION * (trial.end_ns - trial.start_ns)
        own = [
            stride
            for stride in _states(trial, "phase").strides
            if trial.start_ns + margin_ns < stride.start_ns < trial.end_ns - margin_ns
        ]
        errors_m_s += [stride.speed_m_s - true_m_s for stride in own]
        strides += own
    error = _rms(errors_m_s, "m/s")
    return {
        "measured": share(error.count, len(strides)),
        "speed_error": error,
        "slope_error": _rms(np.degrees([stride.slope_rad for stride in strides]), "°"),
    }


def _simulated_column(site: str) -> Column:
    streams = [StreamSpec(f"{side}_{site}", IMU_CHANNELS, 100.0) for side in SIDES]
    errors = []
    for seed in range(3):
        strides = _states(simulate(_SIMULATED, streams, seed), "phase").strides
        for stride, (length_m, slope_rad) in zip(
            strides, true_ways(_SIMULATED, seed, strides), strict=True
        ):
            errors.append(
                ((stride.length_m - length_m) / stride.duration_s, stride.slope_rad - slope_rad)
            )
    speeds_m_s, slopes_rad = np.array(errors).T
    error = _rms(speeds_m_s, "m/s")
    return {
        "measured": share(error.count, len(errors)),
        "speed_error": error,
        "slope_error": _rms(np.degrees(slopes_rad), "°"),
    }


def stride_speeds(data: Data) -> Findings:
    findings = {"imu_speeds, ankle": _speed_column(data.trials("imu_speeds"))}
    treadmill = data.trials("imu_treadmill")
    for site in ("foot", "shank"):
        findings[f"imu_treadmill, {site}"] = _speed_column(at_sites(treadmill, site))
    return findings | {f"simulated, {site}": _simulated_column(site) for site in STRIDE_SITES}


def stride_slopes(data: Data) -> Findings:
    by_ground: dict[str, list[Stride]] = defaultdict(list)
    for trial in at_sites(data.trials("leg_ramps"), "shank"):
        (ground,) = trial.labels.modes
        by_ground[ground] += _states(trial, "phase").strides
    findings = {}
    for ground in _GROUNDS:
        slope = _median_slope(by_ground[ground])
        uphill = sum(stride.slope_rad > 0 for stride in by_ground[ground])
        findings[ground] = {"median_slope": slope, "uphill": share(uphill, slope.count)}
    return findings


def _leg_phases(trial: Trial, stream: StreamSpec) -> list[PhaseState]:
    return [it for it in _states(only(trial, stream.name), "phase").phase if it.side == stream.side]


def thigh_phase(data: Data) -> Findings:
    parts = []
    for trial, side in itertools.product(data.trials("imu_modes"), SIDES):
        specs = {spec.site: spec for spec in trial.streams if spec.side == side}
        foot, thigh = (_leg_phases(trial, specs[site]) for site in ("foot", "thigh"))
        times_ns = state_times_ns(foot)
        phases = np.array([state.phase for state in foot])
        loaded = phases == Phase.STANCE
        for shift_ns in (-_LOAD_MARGIN_NS, _LOAD_MARGIN_NS):
            loaded &= held(times_ns, list(phases), 0, times_ns + shift_ns) == Phase.STANCE
        percent, said = (
            held(state_times_ns(thigh), [getattr(it, name) for it in thigh], math.nan, times_ns)
            for name in ("percent", "phase")
        )
        reference = np.array([state.percent for state in foot])
        modes = trial.labels.at("mode", times_ns)
        parts.append(
            (modes, percent, reference, said == Phase.SWING, phases == Phase.SWING, loaded)
        )
    modes, percent, reference, said, swings, loaded = map(np.concatenate, zip(*parts, strict=True))
    errors = (percent - reference + 50) % 100 - 50
    findings = {}
    for mode in ("level_walk", "stair_ascent", "stair_descent"):
        own = modes == mode
        error = _rms(errors[own], "points")
        findings[mode] = {
            "percent_error": error,
            "percent_known": share(error.count, int(np.isfinite(reference[own]).sum())),
            "swing_seen": share(int(said[own & swings].sum()), int((own & swings).sum())),
            "swing_under_load": share(int(said[own & loaded].sum()), int((own & loaded).sum())),
        }
    return findings


STUDIES: dict[str, Callable[[Data], Findings]] = {
    "stride_speeds": stride_speeds,
    "stride_slopes": stride_slopes,
    "thigh_phase": thigh_phase,
}


def section(studies: Studies) -> str:
    thigh = studies["thigh_phase"]
    return filled(
        __file__,
        speeds=listing(studies["stride_speeds"], ("speed_error", "slope_error", "measured")),
        slopes=listing(studies["stride_slopes"], ("median_slope", "uphill")),
        thigh=listing(thigh, list(thigh["level_walk"])),
    )
