"""`make pictures`: the manual's pictures, drawn from the simulator and the estimators."""

import argparse
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.page_picture import draw_page
from benchmarks.report_picture import draw_report
from gait_intent_ros.evaluation.drawing import COLOURS, GREY, LABEL_BAND, Plot, report_style
from gait_intent_ros.pipeline.pipeline import Pipeline
from gait_intent_ros.signals.block import NS_PER_MS
from gait_intent_ros.signals.kinds import IMU_CHANNELS
from gait_intent_ros.signals.recording import Trial
from gait_intent_ros.signals.states import Alarm, Phase
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.gaits import START, STRIKE
from gait_intent_ros.simulation.leg import Leg
from gait_intent_ros.simulation.steps import Activity, plan_steps
from gait_intent_ros.simulation.wearer import simulate

BLUE, RED, GREEN = COLOURS[:3]
SKIN = "#d5dae0"
INSOLE = StreamSpec("right_insole", ("heel", "arch", "ball", "toe"), 100.0)
IMU = StreamSpec("right_ankle", IMU_CHANNELS, 200.0)
GYRO_Y = IMU_CHANNELS.index("gyro_y")
RATE_LABEL = "sagittal rate\n(rad/s)"
SEGMENT_M = 0.42
# Points of the sagittal plane are complex, as in the simulator: forward + 1j * up, in metres.
FOOT = np.array([-0.04 + 0.02j, -0.065 - 0.07j, 0.2 - 0.07j, 0.195 - 0.045j, 0.04 + 0.02j])


class Pose:
    """The simulated leg at a percentage of its stride, with the hip at 0."""

    def __init__(self, percent: float) -> None:
        random = np.random.default_rng(0)
        steps = [it for it in plan_steps([Activity("level_walk", 8)], random) if it.side == "right"]
        curves, at_s = Leg(steps, random).curves, steps[3].times_s([percent])
        self.thigh, self.shank, self.foot = (
            complex(np.exp(1j * np.radians(curves[name](at_s)[0])))
            for name in ("thigh", "shank", "foot")
        )
        self.knee = -1j * SEGMENT_M * self.thigh
        self.ankle = self.knee - 1j * SEGMENT_M * self.shank

    def draw(self, axes: Axes, width_pt: float) -> None:
        line(axes, [0j, self.knee], SKIN, 1.4 * width_pt)
        line(axes, [self.knee, self.ankle], SKIN, width_pt)
        outline = self.ankle + FOOT * self.foot
        axes.fill(outline.real, outline.imag, color=SKIN, linewidth=0.1 * width_pt)


def line(axes: Axes, points: Sequence[complex], colour: str, width_pt: float) -> None:
    axes.plot(np.real(points), np.imag(points), color=colour, lw=width_pt, solid_capstyle="round")


def arrow(axes: Axes, start: complex, end: complex, colour: str, bend: float = 0.0) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "connectionstyle": f"arc3,rad={bend}"}
    style |= {"lw": 1.6, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style)


def write(axes: Axes, at: complex, text: str, colour: str = "black", **options: object) -> None:
    axes.text(at.real, at.imag, text, color=colour, va="center", **options)


def canvas(left_m: float, right_m: float) -> tuple[Figure, Axes]:
    figure = Figure((3.5 * (right_m - left_m), 3.5 * 1.1))
    axes = figure.add_subplot(xlim=(left_m, right_m), ylim=(-1.0, 0.1), aspect=1)
    axes.set_axis_off()
    return figure, axes


def sensors() -> Figure:
    figure, axes = canvas(-0.15, 1.45)
    pose = Pose(START)
    pose.draw(axes, 22)
    sole = pose.ankle + (FOOT[1:3] - 0.008j) * pose.foot
    line(axes, sole, GREEN, 4)
    up_thigh, up_shank = 1j * pose.thigh, 1j * pose.shank
    muscle = pose.knee + 0.3 * up_thigh + 0.035
    for offset_m in (-0.014, 0.014):
        line(axes, [muscle + offset_m * up_thigh, muscle + (offset_m + 0.001) * up_thigh], RED, 6)
    sites = [
        ("emg", muscle, "on the muscle's belly, along its fibres", RED),
        ("right_thigh", pose.knee + 0.18 * up_thigh, "mid-thigh, on the outer side", BLUE),
        ("right_shank", pose.ankle + 0.22 * up_shank, "mid-shank, clear of the calf", BLUE),
        ("right_ankle", pose.ankle + 0.06 * up_shank, "on the shank, above the ankle bone", BLUE),
        ("right_foot", pose.ankle + (0.1 + 0.005j) * pose.foot, "on the instep", BLUE),
        ("right_insole", sole[1], "in the shoe; list its cells from heel to toe", GREEN),
    ]
    rows_m = (-0.1, -0.26, -0.56, -0.7, -0.82, -0.94)
    for (stream, at, advice, colour), row_m in zip(sites, rows_m, strict=True):
        if colour == BLUE:
            axes.plot(at.real, at.imag, "s", color=colour, markersize=9)
        line(axes, [at, 0.33 + 1j * row_m], colour, 0.7)
        write(axes, 0.35 + 1j * row_m, stream, colour, weight="bold")
        write(axes, 0.67 + 1j * row_m, advice)
    write(axes, 0.35 + 0.05j, "The right leg. Strap each IMU tightly, any way round.", GREY)
    return figure


def leg_axes() -> Figure:
    figure, axes = canvas(-0.15, 1.85)
    pose = Pose(STRIKE - 4)
    pose.draw(axes, 22)
    origin = (pose.knee + pose.ankle) / 2
    for name, direction in (("x forward", pose.shank), ("z up", 1j * pose.shank)):
        arrow(axes, origin, origin + 0.16 * direction, BLUE)
        write(axes, origin + 0.16 * direction + 0.03, name, BLUE)
    axes.plot(origin.real, origin.imag, "o", color=BLUE, markerfacecolor="white", markersize=10)
    axes.plot(origin.real, origin.imag, "x", color=BLUE, markersize=6)
    write(axes, origin + 0.08 - 0.04j, "y left, into the page", BLUE)
    plumb, along = pose.knee - 0.56j, pose.knee - 0.56j * pose.shank
    for ends in ([pose.knee, plumb], [origin - 0.03j * pose.shank, along]):
        axes.plot(np.real(ends), np.imag(ends), ":", color=GREY)
    arrow(axes, plumb, along, RED, 0.1)
    write(axes, along + 0.03 - 0.02j, "sagittal angle and rate", RED)
    write(axes, plumb - 0.02, "mid-stance", GREY, ha="right")
    signs = [
        ("sagittal rate", "while the foot swings forward: about −y"),
        ("sagittal angle", "with the lower end ahead, as drawn"),
        ("forward, upward", "along the level and the vertical"),
        ("outward", "along +y on the left, −y on the right"),
    ]
    write(axes, 0.55 + 0.02j, "on either leg", weight="bold")
    write(axes, 1.0 + 0.02j, "is positive", weight="bold")
    for row, (quantity, meaning) in enumerate(signs, 1):
        write(axes, 0.55 + 0.02j - 0.075j * row, quantity, RED if row < 3 else BLUE)
        write(axes, 1.0 + 0.02j - 0.075j * row, meaning)
    return figure


def window(trial: Trial, stream: StreamSpec, start_ns: int, end_ns: int) -> tuple[np.ndarray, ...]:
    block = trial.blocks[stream.name]
    block = block[slice(*block.times_ns.searchsorted([start_ns, end_ns]))]
    return block.times_ns, block.values


def stride() -> Figure:
    trial = simulate([Activity("stand", 2), Activity("level_walk", 12)], [INSOLE, IMU])
    states = Pipeline(trial.streams, jobs=["phase"]).run(trial.chunks()).phase
    legs = (state for state in states if state.side == "right")
    changes = [next(run) for _, run in groupby(legs, lambda state: state.phase)]
    first, last = [at for at, it in enumerate(changes) if it.phase == Phase.HEEL_STRIKE][-3:-1]
    start_ns, end_ns = changes[first].time_ns, changes[last].time_ns

    def percent(times_ns: np.ndarray) -> np.ndarray:
        return 100 * (times_ns - start_ns) / (end_ns - start_ns)

    figure = Figure((6.8, 4.8))
    phases, loads, rates = figure.subplots(
        3, sharex=True, gridspec_kw={"height_ratios": [1.9, 3, 3]}
    )
    edges = percent(np.array([state.time_ns for state in changes[first : last + 1]]))
    for state, left, right in zip(changes[first:last], edges, edges[1:], strict=False):
        colour = SKIN if state.phase == Phase.SWING else LABEL_BAND
        phases.axvspan(left, right, facecolor=colour, edgecolor="white")
        is_narrow = right - left < 8
        name = state.phase.name.replace("_", " " if is_narrow else "\n")
        middle = complex((left + right) / 2, 0.5)
        write(phases, middle, name, ha="center", size=7, rotation=90 * is_narrow)
        for axes in (loads, rates):
            axes.axvline(left, color=SKIN, linewidth=0.8)
    phases.set_axis_off()
    times_ns, values = window(trial, INSOLE, start_ns, end_ns)
    loads.plot(percent(times_ns), values, label=INSOLE.channels)
    loads.set(ylabel="insole\n(N)", xlim=(0, 100))
    loads.legend(loc="upper right")
    times_ns, values = window(trial, IMU, start_ns, end_ns)
    rates.axhline(0, color=SKIN, linewidth=0.8)
    rates.plot(percent(times_ns), -values[:, GYRO_Y], color=GREY)
    rates.set(ylabel=f"shank's {RATE_LABEL}", xlabel="percent of the stride (simulated wearer)")
    return figure


def alarms() -> Figure:
    figure = Figure((6.8, 4.4))
    grid = figure.subplots(3, 2, sharex=True, sharey="row")
    for kind, (rates, forces, scores) in zip((Alarm.SLIP, Alarm.TRIP), grid.T, strict=True):
        name = kind.name.lower()
        walk = [Activity("level_walk", 12), Activity("level_walk", 6, **{name: "right"})]
        trial = simulate([Activity("stand", 2), *walk], [IMU])
        onset_ns = trial.labels.perturbations[0].onset_ns
        states = Pipeline(trial.streams, jobs=["alarm"]).run(trial.chunks()).alarm
        states = [it for it in states if it.side == "right"]
        alarm_ns = next((it.time_ns for it in states if it.state == kind), None)
        if alarm_ns is None or alarm_ns < onset_ns:
            raise SystemExit(f"The simulated {name} raised no alarm, or one before its onset.")
        span_ns = (onset_ns - 300 * NS_PER_MS, onset_ns + 400 * NS_PER_MS)
        times_ns, values = window(trial, IMU, *span_ns)
        rates.plot((times_ns - onset_ns) / NS_PER_MS, -values[:, GYRO_Y], color=GREY)
        forces.plot((times_ns - onset_ns) / NS_PER_MS, values[:, 0], color=GREY)
        shown = [it for it in states if span_ns[0] <= it.time_ns <= span_ns[1]]
        scores.plot(
            [(it.time_ns - onset_ns) / NS_PER_MS for it in shown], [it.score for it in shown]
        )
        scores.axhline(1, color=GREY, linestyle=":")
        delay_ms = (alarm_ns - onset_ns) / NS_PER_MS
        for axes in (rates, forces, scores):
            axes.axvspan(0, delay_ms, color=LABEL_BAND, linewidth=0)
            axes.axvline(delay_ms, color=RED)
        rates.set_title(f"{kind.name}, {delay_ms:.0f} ms after the onset", color=RED, size=9.5)
        scores.set_xlabel(f"ms from the onset of a simulated {name}")
    labels = (RATE_LABEL, "forward acc.\n(m/s²)", "score\n(threshold 1)")
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    return figure


PICTURES: dict[str, Callable[[], Figure]] = {
    "sensors": sensors,
    "axes": leg_axes,
    "stride": stride,
    "alarm": alarms,
}
SCREENSHOTS = {"report": draw_report, "view": draw_page}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs")
    names = [*PICTURES, *SCREENSHOTS]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    for name in arguments.only:
        if name in SCREENSHOTS:
            SCREENSHOTS[name](arguments.out / f"{name}.png")
            continue
        with report_style():
            (arguments.out / f"{name}.svg").write_bytes(Plot(name, "", PICTURES[name]()).svg())


if __name__ == "__main__":
    main()
