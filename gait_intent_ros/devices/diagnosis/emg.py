"""Judges electrodes. Even a resting muscle is noisy, so no movement is needed."""

import numpy as np

from gait_intent_ros.devices.diagnosis.findings import Findings, name_channels
from gait_intent_ros.signals.kinds import Readings
from gait_intent_ros.signals.streams import StreamSpec

_MAX_FRACTION_AT_A_RAIL = 0.2
# A quiet channel of a coarse converter also spends its time at its two or three extremes.
_MIN_LEVELS = 20
_MAINS_HZ = (50, 60)
_MAINS_HALF_WIDTH_HZ = 1.5
_LOWEST_MUSCLE_HZ = 20
_MAX_MAINS_FRACTION = 0.9
# Hum over the rest, by RMS.
_MAX_HUM_RATIO = 0.3
_NEIGHBOURHOOD_HZ = 15
_MIN_PROMINENCE = 2.5
# A slower stream is an envelope, or cannot hold the line and its neighbours.
_MIN_RAW_RATE_HZ = 150


def examine_emg(spec: StreamSpec, readings: Readings) -> Findings:
    spreads = readings.std(axis=0)
    findings = Findings(level=f"RMS {spreads.min():.2g} to {spreads.max():.2g}")
    flat = np.ptp(readings, axis=0) == 0
    # The driver reports these, with the fix that suits its protocol.
    findings.dead_channels += [spec.channels[column] for column in np.flatnonzero(flat)]

    at_a_rail = (readings == readings.min(axis=0)) | (readings == readings.max(axis=0))
    levels = np.array([len(np.unique(channel)) for channel in readings.T])
    saturated = (at_a_rail.mean(axis=0) > _MAX_FRACTION_AT_A_RAIL) & (levels >= _MIN_LEVELS)
    findings.mark_faulty(spec, saturated, "saturated. Lower the gain, or refit the electrode.")

    for mains_hz in _MAINS_HZ if spec.rate_hz >= _MIN_RAW_RATE_HZ else ():
        fractions = np.where(flat | saturated, 0, hum_fractions(readings, spec.rate_hz, mains_hz))
        drowned = fractions > _MAX_MAINS_FRACTION
        findings.mark_faulty(
            spec, drowned, "nothing but mains hum. Refit the electrode and its reference."
        )
        ratios = np.sqrt(np.where(drowned, 0, fractions) / np.where(drowned, 1, 1 - fractions))
        if (humming := ratios > _MAX_HUM_RATIO).any():
            findings.warnings.append(
                f"{name_channels(spec, humming)}: mains hum at {mains_hz} Hz, up to "
                f"{ratios.max():.1f} times the muscle's RMS. A mode model newly trained with the "
                "default recipe filters it out, but others may not. To lessen it, refit the "
                "electrode and its reference, and keep the leads away from mains cables."
            )
    return findings


def hum_fractions(readings: Readings, rate_hz: float, mains_hz: float) -> Readings:
    """Of each channel's power above 20 Hz, the part in a line that stands above its neighbours."""
    power = np.abs(np.fft.rfft(readings - readings.mean(axis=0), axis=0)) ** 2
    frequencies_hz = np.fft.rfftfreq(len(readings), 1 / rate_hz)
    distances_hz = np.abs(frequencies_hz - mains_hz)
    in_line = distances_hz < _MAINS_HALF_WIDTH_HZ
    line = power[in_line].sum(axis=0)
    # A muscle has power here too. A median, since a line leaks into its nearest neighbours;
    # the power of noise is exponentially distributed, so its mean is the median over ln 2.
    beside = power[~in_line & (distances_hz < _NEIGHBOURHOOD_HZ)]
    muscle = np.median(beside, axis=0) / np.log(2) * in_line.sum()
    total = power[frequencies_hz > _LOWEST_MUSCLE_HZ].sum(axis=0)
    stands_out = line > _MIN_PROMINENCE * muscle
    return np.divide(line - muscle, total, out=np.zeros_like(total), where=stands_out)
