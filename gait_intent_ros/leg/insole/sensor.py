"""An insole as one of the leg's sensors."""

import math

from gait_intent_ros.leg import faults
from gait_intent_ros.leg.faults import Fault
from gait_intent_ros.leg.guard import Interruption
from gait_intent_ros.leg.insole.calibration import Calibration
from gait_intent_ros.leg.insole.coverage import Coverage
from gait_intent_ros.leg.insole.load import LoadCalibrator
from gait_intent_ros.leg.insole.switch import ContactSwitch
from gait_intent_ros.leg.insole.template import StanceTemplate
from gait_intent_ros.leg.insole.unloading import Unloading
from gait_intent_ros.leg.observation import FootLoad, Observation
from gait_intent_ros.leg.recent_strides import RecentStrides
from gait_intent_ros.leg.sensor import Sensor
from gait_intent_ros.leg.timeline import LAG_NS, Footing
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.states import Reason
from gait_intent_ros.signals.streams import StreamSpec

_MIN_RATE_HZ = 8.0
_ACTIVE_LOAD, _BEARING_LOAD = 0.15, 0.5
# A cell that saturates rests at its top too, so a sign is turned only where that top is nought.
_FAR_FROM_NOUGHT = 0.5
_ORDINARY_SPREAD = 0.35
_OVERDUE_STRIDES = 2.0
_REVIEW_EVERY_NS = 500 * NS_PER_MS
# Others have shown this many heel strikes and toe-offs, and it is still not calibrated.
_EVENTS_TO_CALIBRATE = 12
# Once it has been given up for long, a blip does not bring it back.
_RETURN_S = 0.12
# Beyond a usual swing: how long a load must stay away for the insole to be named as faulty.
_FAULTY_AFTER_S = 1.0
_COLLAPSED_S = 0.3
# An insole that is given up shows a fault as soon as another sensor has shown a whole swing.
_EVENTS_OF_A_SWING = 2


class InsoleSensor(Sensor):
    """Unknown until it has seen two swings. `Unloading` judges each spell with no load."""

    def __init__(self, spec: StreamSpec) -> None:
        super().__init__(spec)
        rate_hz = self._decimator.rate_hz
        self._too_slow = faults.too_slow(rate_hz, 20) if rate_hz < _MIN_RATE_HZ else None
        self._calibrator = LoadCalibrator(spec, rate_hz)
        self._switch = ContactSwitch(round(NS_PER_S / rate_hz))
        self._coverage = Coverage(spec)
        self._strides = RecentStrides()
        self._template = StanceTemplate()
        self._unloading: Unloading | None = None
        self._fault: Fault | None = None
        self._heel_peak = math.nan
        self._anchor_load = 0.0
        self._fault_review_ns = self._unloaded_ns = self._spell_ns = 0

    def interrupt(self, interruption: Interruption) -> Observation:
        self._switch.reset()
        self._strides.interrupt()
        self._template.interrupt()
        self._fault_review_ns = 0
        return super().interrupt(interruption)

    def observe(self, time_ns: int, row: list[float]) -> Observation:
        name, calibrator = self.spec.name, self._calibrator
        was_calibrated = calibrator.calibration is not None
        renewed = calibrator.learn(time_ns, row, self._misses_swings(time_ns))
        if (calibration := calibrator.calibration) is None or self._too_slow:
            return self._uncalibrated(time_ns, row)
        past: tuple[tuple[int, bool], ...] = ()
        if renewed:
            self._switch.tune(calibration)
            if not was_calibrated:
                past = self._look_back(calibration)
            self._coverage.calibrate(calibration, self._strides)
        load = calibrator.load_of(row, calibration)
        footing = self._footing(time_ns, load)
        if active := abs(load.load - self._anchor_load) > _ACTIVE_LOAD:
            self._anchor_load = load.load
        fault = self._fault
        if self._is_idle(time_ns, active) and not (fault and fault.dead):
            fault, footing = faults.IDLE, Footing.UNKNOWN
        elif (
            calibrator.falls_under_load
            and abs(calibration.zeros @ calibration.weights) > _FAR_FROM_NOUGHT
        ):
            fault, footing = faults.SIGN_IN_DOUBT, Footing.UNKNOWN
        elif self._copies_other_leg(time_ns):
            fault, footing = faults.BOTH_ALIKE, Footing.UNKNOWN
        self.timeline.note(time_ns, footing)
        if footing is Footing.UNKNOWN:
            self._template.interrupt()
            reason = fault.reason if fault else Reason.LOW_CONFIDENCE
            return Observation(time_ns, name, None, reason, fault, None, load)
        fault = faults.NO_HEEL if self._coverage.has_lost_heel else None
        fault = faults.FALLS_UNDER_LOAD if calibrator.falls_under_load else fault
        contact = footing is not Footing.AIR
        evidence = self._template.weigh(time_ns, contact, load.load, load.heel_load)
        seen = Observation(time_ns, name, contact, Reason.NONE, fault, None, load, evidence)
        seen.past, seen.is_overruled = past, contact and footing is not Footing.PLANTED
        return seen

    def _misses_swings(self, time_ns: int) -> bool:
        strides = self._strides
        return bool(
            strides.contact
            and strides.elapsed_s(time_ns) > _OVERDUE_STRIDES * strides.duration_s
            and time_ns - (self._active_ns or 0) < _REVIEW_EVERY_NS
        )

    def _uncalibrated(self, time_ns: int, row: list[float]) -> Observation:
        if abs(time_ns - self._fault_review_ns) >= _REVIEW_EVERY_NS:
            self._fault_review_ns = time_ns
            varies = self._calibrator.varies()
            if self._is_idle(time_ns, varies):
                self._fault = faults.IDLE
            elif self._events_elsewhere(0, time_ns) >= _EVENTS_TO_CALIBRATE:
                self._fault = faults.NO_STEPS
            elif self._fault is faults.IDLE:
                self._fault = None
        fault = self._too_slow or self._fault
        reason = fault.reason if fault else Reason.WARMING_UP
        seen = Observation(time_ns, self.spec.name, None, reason, fault)
        seen.readings = row
        return seen

    def _look_back(self, calibration: Calibration) -> tuple[tuple[int, bool], ...]:
        """The steps that gave the first calibration also time the first stride."""
        changes = []
        times_ns, readings = self._calibrator.history()
        for time_ns, row in zip(times_ns[:-1].tolist(), readings.tolist(), strict=False):
            load = self._calibrator.load_of(row, calibration)
            if (loaded := self._switch.update(time_ns, load.load)) is None:
                continue
            self._template.weigh(time_ns, loaded, load.load, load.heel_load)
            if loaded is not self._strides.contact:
                if self._strides.update(time_ns, loaded):
                    self.timeline.note_event(time_ns, loaded)
                changes.append((time_ns, loaded))
        self._fault = None
        return tuple(changes)

    def _footing(self, time_ns: int, load: FootLoad) -> Footing:
        strides = self._strides
        loaded = self._switch.update(time_ns, load.load)
        imu = self._agreement.heard(time_ns, load.load > _BEARING_LOAD, not loaded)
        if loaded and self._fault and (time_ns - self._unloaded_ns) / NS_PER_S < _RETURN_S:
            return Footing.UNKNOWN
        if loaded is None:
            strides.interrupt()
            self._unloaded_ns = time_ns
            self._fault = faults.NO_LOAD if load.load < 0 else self._fault
            return Footing.UNKNOWN
        if loaded:
            if self._fault and self._fault.dead:
                strides.interrupt()
            if not strides.contact:
                swings = strides.elapsed_s(time_ns) / strides.swing_s
                is_ordinary = strides.contact is False and abs(swings - 1) < _ORDINARY_SPREAD
                self._agreement.end_stride(time_ns, is_ordinary)
            if strides.update(time_ns, True):
                self.timeline.note_event(time_ns, True)
                self._heel_peak = load.heel_load
            self._heel_peak = max(self._heel_peak, load.heel_load)
            self._unloading = self._fault = None
            return Footing.PLANTED
        self._unloaded_ns = time_ns
        is_timed = strides.contact and strides.heel_strike_ns is not None
        stance_s = strides.elapsed_s(time_ns) if is_timed else math.inf
        if strides.update(time_ns, False):
            self.timeline.note_event(time_ns, False)
            if strides.stance_s / 2 < stance_s < math.inf:
                self._coverage.end_stance(self._heel_peak, strides)
        if self._unloading is None:
            self._unloading = Unloading(strides, self._coverage, stance_s)
            self._spell_ns = strides.changed_ns
            if self._switch.collapsed or self._switch.faded:
                self._unloading.give_up()
        is_walk = self._opposite and not strides.is_running
        other = self._opposite.seen_at(time_ns).footing if is_walk and self._opposite else None
        elapsed_s = abs(time_ns - self._spell_ns) / NS_PER_S
        footing = self._unloading.footing(
            time_ns - LAG_NS, elapsed_s, imu, other or Footing.UNKNOWN
        )
        if footing is Footing.UNKNOWN and self._fault is not faults.NO_LOAD:
            self._name_fault(time_ns, elapsed_s)
        return footing

    def _name_fault(self, time_ns: int, elapsed_s: float) -> None:
        if self._switch.collapsed and elapsed_s > _COLLAPSED_S:
            self._fault = faults.NO_LOAD
        elif elapsed_s > self._strides.swing_s + _FAULTY_AFTER_S:
            since_ns = self._spell_ns + round(self._strides.swing_s * NS_PER_S)
            walks = self._events_elsewhere(since_ns, time_ns) > _EVENTS_OF_A_SWING
            self._fault = faults.NO_LOAD if walks else faults.LONG_UNLOADED
