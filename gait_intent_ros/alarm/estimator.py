"""Follows each leg with one IMU's alarm, and with the next IMU's once that has failed."""

from collections.abc import Iterable, Sequence

from gait_intent_ros.alarm.braking import BrakingRule
from gait_intent_ros.alarm.departure import DepartureDetector, shipped_network
from gait_intent_ros.alarm.model import SLIP_SITES, SlipModel, Thresholds, default_thresholds
from gait_intent_ros.alarm.network import NetworkDetector
from gait_intent_ros.alarm.sliding import MIN_RATE_HZ, SlidingRule
from gait_intent_ros.alarm.threshold import AdaptiveThreshold
from gait_intent_ros.alarm.tracker import AlarmTracker, Detector
from gait_intent_ros.leg.followers import LegsEstimator
from gait_intent_ros.leg.lead import Lead
from gait_intent_ros.leg.observation import Observation
from gait_intent_ros.signals.block import NS_PER_MS, NS_PER_S
from gait_intent_ros.signals.decimation import Decimator
from gait_intent_ros.signals.kinds import SIDES, Side
from gait_intent_ros.signals.states import Alarm, AlarmState, Reason
from gait_intent_ros.signals.streams import StreamSpec, leg_streams, match_channels

# The network sees 62 ms, so after this it is looking at something else.
_BETWEEN_NETWORK_EVENTS_NS = 50_000_000


def alarm_tracker(
    side: Side, stream: StreamSpec, model: SlipModel | None = None, sensitivity: float = 0.5
) -> AlarmTracker:
    """An IMU at another site than the model's gets the default thresholds."""
    thresholds: Thresholds = default_thresholds(stream.site)
    if model and stream.site == model.site:
        if model.network:
            published = NetworkDetector(model.network, model.kept_inputs, Decimator(stream).rate_hz)
            return AlarmTracker(side, [published], sensitivity, _BETWEEN_NETWORK_EVENTS_NS)
        thresholds = model.thresholds or thresholds
    detectors = list(map(AdaptiveThreshold, default_detectors(stream), thresholds))
    return AlarmTracker(side, detectors, sensitivity)


def default_detectors(stream: StreamSpec) -> list[Detector]:
    """In the order of `Thresholds`. On too slow a sensor there is only the first, which says so."""
    rate_hz = Decimator(stream).rate_hz
    if rate_hz < MIN_RATE_HZ:
        return [SlidingRule(rate_hz)]
    departure = DepartureDetector(shipped_network(), stream.site, rate_hz)
    return [SlidingRule(rate_hz), departure, BrakingRule(rate_hz)]


# A detector starts cold, so a brief fault is waited out, and a spare is left only after a while.
_PATIENCE_NS = 500 * NS_PER_MS
_HAND_BACK_NS = 3 * NS_PER_S


class LegAlarm:
    """Only the lead's detector runs."""

    def __init__(
        self, side: Side, streams: Sequence[StreamSpec], model: SlipModel | None, sensitivity: float
    ) -> None:
        self.streams = streams
        self.trackers = {s.name: alarm_tracker(side, s, model, sensitivity) for s in streams}
        self._lead = Lead(streams, _PATIENCE_NS)
        self._failed_ns = dict.fromkeys(self.trackers, 0)
        self._counts = dict.fromkeys(self.trackers, 0)
        self._running = streams[0].name
        self._state = AlarmState(0, side)

    @property
    def lead(self) -> StreamSpec:
        return self._lead.stream

    def update(self, observation: Observation) -> AlarmState | None:
        time_ns, name = observation[:2]
        usable = observation.motion is not None and observation.fault is None
        if not usable:
            self._failed_ns[name] = time_ns
        is_quiet = self._state.state in (Alarm.CLEAR, Alarm.UNKNOWN)
        suits = is_quiet and abs(time_ns - self._failed_ns[name]) > _HAND_BACK_NS
        if (chosen := self._lead.choose(observation, usable, suits)) is None:
            return None
        name, tracker = chosen.stream, self.trackers[chosen.stream]
        if name != self._running:
            self._running = name
            tracker.interrupt(time_ns, Reason.WARMING_UP)
        if chosen.motion is None:
            state = tracker.interrupt(time_ns, chosen.reason)
        else:
            state = tracker.update(chosen.motion)
            if chosen.fault and state.state is Alarm.UNKNOWN:
                state = state._replace(reason=chosen.fault.reason)
        if len(self._counts) > 1:
            self._counts[name], last = state.event_count, self._state
            count = sum(self._counts.values())
            if count != state.event_count or time_ns != state.time_ns:
                onset_ns = last.onset_ns if count == last.event_count else state.onset_ns
                state = state._replace(time_ns=time_ns, onset_ns=onset_ns, event_count=count)
        self._state = state
        return state


class AlarmEstimator(LegsEstimator[AlarmState]):
    def __init__(self, offered: Sequence[StreamSpec], legs: dict[Side, LegAlarm]) -> None:
        super().__init__(offered, legs)
        self.trackers = [tracker for leg in legs.values() for tracker in leg.trackers.values()]


def slip_estimator(
    streams: Iterable[StreamSpec], model: SlipModel | None = None, sensitivity: float = 0.5
) -> AlarmEstimator:
    """A model serves both legs. An IMU at another site than the model's gets the default."""
    offered = tuple(streams)
    for needed in model.streams if model else ():
        match_channels(needed, offered)
    sites = (model.site, *SLIP_SITES) if model else SLIP_SITES
    legs = {
        side: LegAlarm(side, own, model, sensitivity)
        for side in SIDES
        if (own := leg_streams(offered, side, sites))
    }
    return AlarmEstimator(offered, legs)
