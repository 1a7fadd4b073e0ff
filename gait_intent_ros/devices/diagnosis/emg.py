"""Judges electrodes. Even a resting muscle is noisy, so no movement is needed."""

import numpy as np

from gait_intent_ros.devices.diagnosis.findings import Findings, Readings
from gait_intent_ros.signals.streams import StreamSpec

_MAX_FRACTION_AT_A_RAIL = 0.2
# A quiet channel of a coarse converter also spends its time at its two or three extremes.
_MIN_LEVELS = 20
_MAINS_HZ = (50, 60)
_MAINS_HALF_WIDTH_HZ = 1.5
_LOWEST_MUSCLE_HZ = 20
_MAX_MAINS_FRACTION = 0.9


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

    power = np.abs(np.fft.rfft(readings - readings.mean(axis=0), axis=0)) ** 2
    frequencies_hz = np.fft.rfftfreq(len(readings), 1 / spec.rate_hz)
    mains = np.abs(frequencies_hz[:, None] - _MAINS_HZ).min(axis=1) < _MAINS_HALF_WIDTH_HZ
    muscle = frequencies_hz > _LOWEST_MUSCLE_HZ
    humming = power[mains].sum(axis=0) > _MAX_MAINS_FRACTION * power[muscle].sum(axis=0)
    findings.mark_faulty(
        spec,
        humming & ~flat & ~saturated,
        "nothing but mains hum. Refit the electrode and its reference.",
    )
    return findings
