"""Continuous gait phase of one leg: 0 at its initial contact, rising evenly to 1 at the next.

A scalar Kalman filter estimates the leg's progress through its stride. It runs on at the wearer's cadence, and is
corrected by the leg's phase variables at each sample and by each gait event of either leg, whose usual phase it learns.
With e strides' time elapsed and the progress p, the share of this stride's time that has passed is about
e / (e + 1 − p). The published phase follows that without running backward.

The phase never passes into the swing on the clock alone. It waits before the push-off until the leg shows one, and
before the swing until the leg shows that it is lifting. If neither comes, the leg stands. The rules are this project's
own. Phases, and the constants without a unit in their name, are in cycles.
"""

import math
from collections import deque
from statistics import median

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, TOE_OFF
from gait_analysis.core.events import UNKNOWN_SIDE, Event
from gait_analysis.core.phases import PHASE_TOLERANCE
from gait_analysis.imu.leg.cycle import LONGEST_STANCE_S
from gait_analysis.imu.phase.variable import BEFORE_SWING, PhaseVariable, alike
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S

_STRIDE_RANGE_S = (0.4, 4.5)  # From a sprint to the slowest walk.
_FIRST_STRIDE_S = 1.2  # An ordinary stride, which serves until one has been timed.
_LONGEST_SWING_SHARE = 0.45  # No swing takes more of a stride, so a slow first swing shows a slow walker.
_LEARNING = 0.4  # Each steady stride's weight in an event's usual phase.

_DRIFT_SD = 0.1  # The progress is this uncertain after a cycle on the clock alone.
_CONTACT_SD = 0.02  # The error of the leg's own contact.
_OTHER_SD = 0.03  # That of every other event, whose phase varies with the pace and the symmetry.
_CORRELATION = 0.15  # A variable's samples within this span share their error, so the sampling rate does not matter.
_CLOCK_SHARE = 0.6  # How far the published phase moves from the progress toward e / (e + 1 − p).

_BEFORE_PUSH_OFF = 0.4  # The phase waits here for a push-off.
_BEFORE_TOE_OFF = 0.7  # After a lift, it waits here for the toe-off.
_BEFORE_CONTACT = 1.02  # In the swing, it waits here for the contact.
_LEAD = 0.08  # How far the phase may be ahead of what the leg has shown.
_LOADING_RESPONSE = 0.2  # No leg lifts this soon after it has landed.
_LIFT_MEMORY_S = 0.2  # A lift that no toe-off follows within this time was given up.
_STALL_S = 0.16  # A leg is reported as standing after this wait.
_BLIND_WAIT = 0.12  # A switch is given this much more, since it shows nothing between the push-off and the toe-off.
_PATIENCE = 0.6  # After this wait the walk is over, unless the leg moves or bears the other's swing.
_CREEPING = 0.3  # A still leg whose phase runs below this many cadences is stopping in mid-stance.
_CREEP_S = 0.25  # It has stopped after this long.

_CATCH_UP_S = 0.03  # The published phase closes on its target with this time constant.
_SLOWEST = 0.01  # It waits at this many cadences, since a rate of 0 means standing.
_FASTEST = 2.5  # It hurries at no more than this many, which a device's joints can follow.
_FASTEST_RATE_HZ = 4.0  # Nor does it ever pass this rate, beyond which the references take it for a fault.
_LARGEST_LEAD = 0.3  # A phase that seems further ahead than this is behind.

_SURPRISE_MEMORY = 0.5  # The confidence remembers the innovations of about a step.
_EVENT_SURPRISE = 0.25  # The weight of an event's squared innovation in it.

_Key = tuple[str, str]


class PhaseEstimator:
    """One leg's phase. Give it every event, call `advance` as time passes, and read the attributes.

    Args:
        side: `left`, `right` or `unknown`.

    Attributes:
        phase: In [0, 1).
        rate: [cycles/s]; 0 while the leg stands, and nearly 0 while the phase waits for a moment.
        stride_s: The wearer's usual stride time [s].
        variables: The phase variables of this leg's sensors. Without any, the phase runs on from event to event.
    """

    def __init__(self, side: str) -> None:
        self.phase = self.rate = 0.0
        self.stride_s = _FIRST_STRIDE_S
        self.variables: list[PhaseVariable] = []
        self._side = side
        self._landmarks = {(side, INITIAL_CONTACT): 0.0, (side, TOE_OFF): 0.62}
        if side != UNKNOWN_SIDE:
            self._landmarks |= {(OTHER_SIDE[side], TOE_OFF): 0.12, (OTHER_SIDE[side], INITIAL_CONTACT): 0.5}
        self._seen: dict[_Key, Event] = {}
        self._intervals: dict[_Key, float] = {}
        self._stride_times: deque[float] = deque(maxlen=5)
        self._t = self._stopped_at = self._lifted_at = self._event_at = self._started_at = -math.inf
        self._walking = self._airborne = self._other_airborne = self._paused = False
        # Progress counts cycles from this leg's last contact, and passes 1 while the next is not yet reported.
        self._progress = self._variance = self._surprise = self._waited_s = self._crept_s = self._lag = 0.0

    @property
    def walking(self) -> bool:
        """Whether a walk is under way, even if the leg stands for a moment."""
        return self._walking

    @property
    def confidence(self) -> float:
        """The estimated chance that the phase is within 5 % of a cycle of the truth; 0 while the leg stands.

        The error is taken to be normal. Its variance adds the filter's, the recent squared innovations, and the
        squares of how far the phase trails its target and of how long it has waited.
        """
        if not self.rate:
            return 0.0
        variance = self._variance + self._surprise + self._lag**2 + (self._waited_s / self.stride_s) ** 2
        return math.erf(PHASE_TOLERANCE / math.sqrt(2 * variance))

    def observe(self, event: Event) -> None:
        """Take an event of either leg. It may be reported late."""
        key = event.side, event.kind
        if key not in self._landmarks:
            return
        own, lands = event.side == self._side, event.kind == INITIAL_CONTACT
        if own and lands and any(variable.shuffled for variable in self._guides()):
            self._stand()
            return
        self._learn(event)
        if not self._walking:
            self._t = max(self._t, event.t)
        measured = self._landmarks[key] + (self._t - event.t) / self.stride_s
        if own and lands:
            self._land(event.t, measured)
        elif not self._walking:
            self._progress, self._variance, self._started_at = measured, _OTHER_SD**2, -math.inf
        elif own:
            self._correct(measured, _OTHER_SD**2, _EVENT_SURPRISE)
            self._progress = max(self._progress, BEFORE_SWING)
        else:
            nearest = self._progress + math.remainder(measured - self._progress, 1.0)
            self._correct(nearest, _OTHER_SD**2, _EVENT_SURPRISE)
        if own:
            self._airborne = not lands
        else:
            self._other_airborne = not lands
        self._walking, self._waited_s, self._event_at = True, 0.0, max(self._event_at, event.t)

    def advance(self, t: float) -> None:
        """Bring `phase` and `rate` to the time `t` [s]."""
        dt = t - self._t
        if dt <= 0:
            return
        self._t = t
        if not self._walking:
            return
        cycles, guides, before = dt / self.stride_s, self._guides(), self._progress
        self._progress += cycles
        self._variance += cycles * _DRIFT_SD**2
        self._surprise /= 1 + cycles / _SURPRISE_MEMORY
        shown, busy = 0.0, self._other_airborne
        for variable in guides:
            shown = max(shown, self._measure(variable, cycles, len(guides)))
            busy |= variable.moving
            if variable.lifting and self._progress > _LOADING_RESPONSE:
                self._lifted_at = t
        ceiling = self._ceiling(shown) if self.variables else self._ceiling_from_events()
        if self._progress > ceiling:
            self._progress = min(self._progress, max(ceiling, before))
            self._waited_s += dt
        else:
            self._waited_s = 0.0 if self._lifted_at == t else max(self._waited_s - dt, 0.0)
        creeps = 0 < self.rate < _CREEPING / self.stride_s and not busy
        self._crept_s = self._crept_s + dt if creeps else 0.0
        if self._crept_s > _CREEP_S or self._waited_s > (
            LONGEST_STANCE_S if busy and self.variables else _PATIENCE * self.stride_s
        ):
            self._stand()
        elif self._has_stalled(ceiling):
            self.rate, self._paused = 0.0, True
        else:
            self._follow(dt, ceiling)

    def _land(self, t: float, measured: float) -> None:
        if self._walking:
            self._surprise += _EVENT_SURPRISE * math.remainder(measured - self._progress, 1.0) ** 2
        if _LARGEST_LEAD < self.phase < _BEFORE_TOE_OFF:
            # To hurry through the rest of the swing would lift a leg that has landed.
            self.phase = measured % 1.0
        self._progress, self._variance = measured, _CONTACT_SD**2
        self._started_at, self._lifted_at, self._paused = t, -math.inf, False

    def _stand(self) -> None:
        self._walking = self._airborne = self._other_airborne = False
        self.rate, self._stopped_at, self._waited_s, self._surprise = 0.0, self._t, 0.0, 0.0

    def _guides(self) -> list[PhaseVariable]:
        """The variables whose sensors are sending, without any that misses the steps which another finds."""
        sending = [variable for variable in self.variables if self._t - variable.t < LONGEST_DROPOUT_S]
        if len(sending) < 2:
            return sending
        landed_at = max(variable.contact_at for variable in sending) - self.stride_s / 2
        return [variable for variable in sending if variable.contact_at >= landed_at]

    def _measure(self, variable: PhaseVariable, cycles: float, peers: int) -> float:
        """Correct the progress by `variable`, one of `peers`, after `cycles`. Returns how far it lets the phase go."""
        measurement = variable.measurement()
        if not measurement or abs(measurement[0] - self._progress) > 0.5:
            return variable.blind_until
        phase = measurement[0] + (self._t - variable.t) / self.stride_s
        share = cycles / peers
        self._correct(phase, measurement[1] * _CORRELATION / share, min(share / _SURPRISE_MEMORY, 1))
        return max(phase + _LEAD, variable.blind_until)

    def _correct(self, measured: float, variance: float, weight: float) -> None:
        error, gain = measured - self._progress, self._variance / (self._variance + variance)
        self._progress += gain * error
        self._variance *= 1 - gain
        self._surprise += weight * error**2

    def _ceiling(self, shown: float) -> float:
        """How far the evidence lets the phase go, if the phase variables allow `shown`."""
        if self._airborne:
            return _BEFORE_CONTACT
        if self._t < self._lifted_at + _LIFT_MEMORY_S:
            return _BEFORE_TOE_OFF
        return min(max(shown, _BEFORE_PUSH_OFF), BEFORE_SWING)

    def _ceiling_from_events(self) -> float:
        """A little beyond the phase at which the next event should be reported."""
        recent = {key: seen for key, seen in self._seen.items() if self._event_at - seen.t < 1.2 * self.stride_s}
        if not recent:
            return self._progress
        here = self._landmarks[max(recent, key=lambda key: recent[key].t)]
        ahead = min(
            ((self._landmarks[key] - here) % 1.0 or 1.0) + (seen.detected_at - seen.t) / self.stride_s
            for key, seen in recent.items()
        )
        return self._progress + ahead + _LEAD - (self._t - self._event_at) / self.stride_s

    def _has_stalled(self, ceiling: float) -> bool:
        """Whether the leg stands for now: it is still, or it began to lift and did not go on.

        It then stands until it lifts.
        """
        if self.variables and ceiling <= BEFORE_SWING < self._progress:
            return True
        if self._paused and ceiling <= BEFORE_SWING:
            return True
        blind = all(variable.blind_until for variable in self.variables)
        return bool(self.variables) and self._waited_s > _STALL_S + blind * _BLIND_WAIT * self.stride_s

    def _follow(self, dt: float, ceiling: float) -> None:
        """Move the published phase toward the share of this stride's time that has probably passed."""
        target, nominal = self._progress, 1 / self.stride_s
        elapsed = (self._t - self._started_at) * nominal
        if target < 1 and 0 < elapsed < 2:
            target += _CLOCK_SHARE * (elapsed / (elapsed + 1 - target) - target)
        self._lag = max(target - ceiling, 0.0)
        target = min(target, ceiling)
        if not self.rate:
            self.phase, self.rate = max(target, 0.0) % 1.0, nominal
            return
        error = (target - self.phase + _LARGEST_LEAD) % 1.0 - _LARGEST_LEAD
        self._lag += abs(error - nominal * dt)
        rate = nominal + (error - nominal * dt) / max(_CATCH_UP_S, dt)
        rate = min(rate, _FASTEST * nominal, _FASTEST_RATE_HZ, (error + ceiling - target) / max(_CATCH_UP_S / 2, dt))
        self.rate = max(rate, _SLOWEST * nominal)
        self.phase = (self.phase + self.rate * dt) % 1.0

    def _learn(self, event: Event) -> None:
        """Update the stride time and the events' usual phases."""
        key = event.side, event.kind
        previous, self._seen[key] = self._seen.get(key), event
        lift = self._seen.get((event.side, TOE_OFF))
        if not self._stride_times and lift and 0 < event.t - lift.t < _STRIDE_RANGE_S[1] / 2:
            self.stride_s = max((event.t - lift.t) / _LONGEST_SWING_SHARE, _FIRST_STRIDE_S)
        if not previous or not _STRIDE_RANGE_S[0] < event.t - previous.t < _STRIDE_RANGE_S[1]:
            return
        stride_s = event.t - previous.t
        before, self._intervals[key] = self._intervals.get(key, math.inf), stride_s
        # An interval with a stop in it is no stride, unless the stops recur because the stride time is wrong.
        if previous.t < self._stopped_at and not alike(stride_s, before):
            return
        self._stride_times.append(stride_s)
        self.stride_s = median(self._stride_times)
        if key == (self._side, INITIAL_CONTACT) and alike(stride_s, self.stride_s):
            for other, seen in self._seen.items():
                if previous.t < seen.t < event.t:
                    self._landmarks[other] += _LEARNING * ((seen.t - previous.t) / stride_s - self._landmarks[other])
