# cython: infer_types=True
"""One state for a leg, from the one filter that its sensors feed."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import cython
from cython.cimports.gait_intent_ros.leg.imu.motion import SegmentMotion
from cython.cimports.gait_intent_ros.leg.observation import Cycle, Observation
from cython.cimports.gait_intent_ros.leg.timeline import Timeline

from gait_intent_ros.leg.evidence import swings
from gait_intent_ros.leg.imu.strapdown import SENSOR_HEIGHTS_M
from gait_intent_ros.leg.lead import OBSERVATIONS_KEPT, Lead
from gait_intent_ros.leg.recent_strides import RecentStrides
from gait_intent_ros.leg.stride_filter import StrideFilter
from gait_intent_ros.leg.timeline import LAG_NS, Footing
from gait_intent_ros.signals.block import NS_PER_S
from gait_intent_ros.signals.kinds import Side
from gait_intent_ros.signals.states import PUSH_OFF_PERCENT, Phase, PhaseState, Reason
from gait_intent_ros.signals.streams import StreamSpec

# A wearer who stands for longer has stopped, which is no stride.
LONGEST_PAUSE_S = 0.5
_LAST_PERCENT = 99.9
_MOMENT_S = 1e-3


@dataclass(frozen=True)
class LegSettings:
    # The sensors of a leg share their errors, and all but the lead are heard late.
    others_weight: float = 0.5
    # By the probability of standing: the percent waits short of the push-off, and then is NaN.
    waits_above: float = 0.1
    stands_above: float = 0.9
    starts_below: float = 0.2
    waits_at_percent: float = PUSH_OFF_PERCENT - 3
    stance_shares: tuple[float, float] = (0.25, 0.85)
    max_deviation_percent: float = 10.0
    # A controller's torque follows the percent, so it catches up at a bounded rate.
    max_percent_per_s: float = 400.0
    # A push-off that takes longer has stalled, as on tiptoe.
    longest_push_off_stances: float = 0.9
    # The likelihood knows no running, so its stance is believed only for as long as a runner's.
    running_stance_share: float = 0.35
    shortest_stance_s: float = 0.15
    # A leg that has stood bends and rocks too. Its first swing must be this probable, and this much
    # faster than rolling over the foot explains.
    first_swing_above: float = 0.9
    first_swing_m_s: float = 0.35
    # The other leg is heard late, so this far into its swing it may have landed.
    landing_swings: float = 0.8
    # No swing lasts longer than this, and this many usual ones.
    longest_swing_s: float = 0.75
    longest_swings: float = 1.5
    # By a joint alone, the foot may be off the ground from here to the heel strike.
    sure_stance_percent: float = 55.0


SETTINGS = LegSettings()


@cython.final
@cython.cclass
class Leg:
    """Hard vetoes stand outside the filter: an insole that leads has the last word on contact, no
    swing is endless, and a walker keeps a foot down.
    """

    timeline = cython.declare(Timeline, visibility="readonly")
    opposite = cython.declare(Timeline, visibility="public")
    _lead: Lead
    _side: Side
    _heard: dict[str, deque[Observation]]
    _oldest_ns: dict[str, int]
    _clocks_s: dict[str, float]
    _filter: StrideFilter
    _strides: RecentStrides
    _filtered_ns: int | None
    _percent: cython.double
    _standing_s: cython.double
    _swung_s: cython.double
    _pushed_s: cython.double
    _is_stalled: cython.bint
    _still_ns: cython.longlong

    def __init__(self, side: Side, streams: Sequence[StreamSpec]) -> None:
        """`streams` come best first."""
        self._lead = Lead(streams)
        self.timeline = Timeline(max(streams, key=lambda spec: spec.timeout_ns))
        self.opposite = None
        self._side = side
        self._heard = {spec.name: deque(maxlen=OBSERVATIONS_KEPT) for spec in streams}
        self._oldest_ns = {spec.name: LAG_NS + spec.timeout_ns for spec in streams}
        self._filter = StrideFilter()
        self._strides = RecentStrides()
        self._filtered_ns = None
        self._clocks_s = dict.fromkeys(self._heard, 0.0)
        self._percent = math.nan
        self._standing_s = self._swung_s = self._pushed_s = 0.0
        self._is_stalled = False
        self._still_ns = 0

    def update(self, observation: Observation) -> PhaseState | None:
        """Takes the observations of all its sensors, and gives a state for those of the lead."""
        heard = self._heard[observation.stream]
        if observation.motion:
            self._clocks_s[observation.stream] += observation.motion.dt_s
        elif heard:
            self._clocks_s[observation.stream] += (
                observation.time_ns - heard[-1].time_ns
            ) / NS_PER_S
        heard.append(observation)
        contact = observation.contact
        # Sensors differ a little on when a foot lands, so they change places in stance.
        chosen: Observation | None = self._lead.choose(
            observation, contact is not None, contact is not False
        )
        if chosen is None:
            return None
        time_ns, dt_s = chosen.time_ns, self._run_filter(chosen)
        if chosen.contact is None:
            return self._unknown(time_ns, chosen.reason)
        if chosen.cycle:
            return self._by_joint(time_ns, chosen.cycle)
        if chosen.load:
            if self._strides.contact is None:
                for change in chosen.past:
                    self._strides.update(*change)
            return self._known(time_ns, dt_s, chosen.contact, chosen.is_overruled)
        strides = self._strides
        in_air = swings(self._filter.swing, self._swung_s > 0)
        if in_air and not self._swung_s and strides.contact is not False:
            walks = strides.heel_strike_ns is not None and not strides.has_stopped
            is_sure = walks or self._travels(chosen.motion)
            in_air = is_sure and strides.elapsed_s(time_ns) > SETTINGS.shortest_stance_s
        self._swung_s = self._swung_s + max(dt_s, 1e-9) if in_air else 0.0
        if self._swung_s > SETTINGS.longest_swing_s + SETTINGS.longest_swings * strides.swing_s:
            return self._unknown(time_ns, Reason.LOW_CONFIDENCE)
        runs = chosen.motion is not None and chosen.motion.runs
        presumed = in_air and not runs and self._must_be_down(time_ns)
        state = self._known(time_ns, dt_s, not in_air, presumed)
        if not runs:
            return state
        state = state._replace(stance_fraction=SETTINGS.running_stance_share, percent=math.nan)
        if in_air or strides.elapsed_s(time_ns) < state.stance_fraction * strides.duration_s:
            return state
        return state._replace(phase=Phase.UNKNOWN, reason=Reason.UNFAMILIAR_INPUT)

    def _by_joint(self, time_ns: cython.longlong, cycle: Cycle) -> PhaseState:
        """A joint foresees the heel strike, and has no word on the toe-off."""
        strides, percent, last = self._strides, cycle.percent, self._percent
        if (percent - last) % 100 > 50:
            percent = last
        self._percent = percent
        may_be_up = percent > SETTINGS.sure_stance_percent
        if math.isnan(percent):
            strides.interrupt()
            self._still_ns = self._still_ns if self._standing_s else time_ns
        else:
            strides.update(time_ns, not may_be_up)
            strides.toe_off_ns = None
        self._standing_s = cycle.is_still * ((time_ns - self._still_ns) / NS_PER_S + _MOMENT_S)
        self.timeline.note(time_ns, Footing.UNKNOWN)
        return PhaseState(
            time_ns,
            self._side,
            Phase.SWING if cycle.swings else Phase.STANCE,
            Reason.NONE,
            min(percent, _LAST_PERCENT),
            strides.duration_s,
            strides.count,
            strides.heel_strike_ns,
            presumed=may_be_up and not cycle.swings,
            standing_s=self._standing_s,
        )

    @cython.cfunc
    def _run_filter(self, chosen: Observation) -> float:
        """Gives the time since it last ran."""
        time_ns, last_ns, belief = chosen.time_ns, self._filtered_ns, self._filter
        if chosen.evidence is None:
            self._filtered_ns = None
            return 0.0
        self._filtered_ns = time_ns
        if last_ns is None or not 0 <= time_ns - last_ns < NS_PER_S:
            belief.reset()
            last_ns = time_ns - self._lead.stream.period_ns
        # Stamps jitter and bunch, which an IMU's own step allows for.
        dt_s = chosen.motion.dt_s if chosen.motion else (time_ns - last_ns) / NS_PER_S
        belief.advance(self._clocks_s[chosen.stream], dt_s)
        belief.weigh(chosen.evidence)
        lag_ns: cython.longlong = LAG_NS
        other: Observation
        for name, heard in self._heard.items():
            for other in reversed(heard) if name != chosen.stream else ():
                if (age_ns := time_ns - other.time_ns) >= lag_ns:
                    if other.motion and other.evidence and age_ns <= self._oldest_ns[name]:
                        belief.weigh(other.evidence, SETTINGS.others_weight, age_ns / NS_PER_S)
                    break
        belief.conclude()
        return dt_s

    def _travels(self, motion: SegmentMotion | None) -> bool:
        if motion is None or self._filter.swing < SETTINGS.first_swing_above:
            return False
        rolling_m_s = -SENSOR_HEIGHTS_M.get(self._lead.stream.site, 0.0) * motion.sagittal_rad_s
        speed_m_s = math.hypot(motion.forward_m_s - rolling_m_s, motion.upward_m_s)
        return speed_m_s > SETTINGS.first_swing_m_s * math.sqrt(motion.tempo)

    @cython.cfunc
    def _must_be_down(self, time_ns: cython.longlong) -> bool:
        """Of two legs that seem to swing in a walk, the one that began first goes on."""
        if not self.opposite:
            return False
        other = self.opposite.seen_at(time_ns)
        began_ns = time_ns if self._strides.contact else self._strides.changed_ns
        earlier_s = (began_ns - other.time_ns) / NS_PER_S
        is_landing = earlier_s > SETTINGS.landing_swings * self._strides.swing_s
        return other.footing is Footing.AIR and earlier_s > -LAG_NS / NS_PER_S and not is_landing

    def _unknown(self, time_ns: cython.longlong, reason: Reason) -> PhaseState:
        self._strides.interrupt()
        self._percent, self._standing_s = math.nan, 0.0
        self.timeline.note(time_ns, Footing.UNKNOWN)
        return PhaseState(time_ns, self._side, reason=reason, stride_count=self._strides.count)

    @cython.cfunc
    def _known(
        self, time_ns: cython.longlong, dt_s: float, contact: bool, presumed: bool
    ) -> PhaseState:
        strides, belief = self._strides, self._filter
        self.timeline.note(time_ns, Footing.PLANTED if contact else Footing.AIR)
        if strides.update(time_ns, contact) and strides.heel_strike_ns == time_ns:
            self._percent = 0.0
            if not math.isnan(strides.duration_s):
                least, most = SETTINGS.stance_shares
                belief.stance_share = min(max(strides.stance_s / strides.duration_s, least), most)
        self._pushed_s = (
            self._pushed_s + dt_s if contact and self._percent >= PUSH_OFF_PERCENT else 0.0
        )
        if self._pushed_s > SETTINGS.longest_push_off_stances * strides.stance_s:
            self._is_stalled = True
        if self._is_stalled:
            self._is_stalled = contact and belief.percent(contact)[0] > SETTINGS.waits_at_percent
        limit = SETTINGS.starts_below if self._standing_s else SETTINGS.stands_above
        stands = contact and (self._is_stalled or belief.standing > limit)
        self._standing_s = self._standing_s + dt_s if stands else 0.0
        strides.has_stopped |= self._standing_s > LONGEST_PAUSE_S
        self._percent = math.nan if stands else self._followed(contact, dt_s)
        return PhaseState(
            time_ns,
            self._side,
            Phase.STANCE if contact or presumed else Phase.SWING,
            Reason.NONE,
            self._percent,
            strides.duration_s,
            strides.count,
            strides.heel_strike_ns,
            strides.toe_off_ns,
            belief.stance_share,
            presumed,
            self._standing_s,
        )

    @cython.cfunc
    def _followed(self, contact: bool, dt_s: float) -> float:
        """The filter's percent, which never runs backward within a stride."""
        percent, deviation = self._filter.percent(contact)
        if not deviation < SETTINGS.max_deviation_percent:
            return math.nan
        if contact:
            if math.isnan(self._percent) or self._waits(percent):
                percent = min(percent, SETTINGS.waits_at_percent)
            else:
                percent = min(percent, self._percent + SETTINGS.max_percent_per_s * dt_s)
        return min(self._percent if self._percent > percent else percent, _LAST_PERCENT)

    @cython.cfunc
    def _waits(self, percent: float) -> bool:
        """Whether it may be standing, or is further in time from toe-off than a push-off is."""
        belief, usual_s = self._filter, self._strides.stance_s / self._filter.stance_share
        toe_off = 100 * belief.stance_share
        usual_lead = (toe_off - PUSH_OFF_PERCENT) * usual_s
        is_early = (toe_off - percent) * belief.stride_s > usual_lead
        return is_early or belief.standing > SETTINGS.waits_above
