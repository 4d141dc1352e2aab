"""The estimator for the waist, a hand or a pocket. Live and offline differ only in how far it looks ahead."""

import math
from collections import deque
from dataclasses import dataclass
from operator import attrgetter
from typing import cast

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.estimator import Estimator, Event, Findings, Wearer
from gait_analysis.imu.sampling import select
from gait_analysis.imu.segment.attitude import AttitudeFilter
from gait_analysis.imu.segment.grid import Grid
from gait_analysis.imu.step_length import POCKET, WAIST, StepFeatures
from gait_analysis.imu.trunk import phone, waist
from gait_analysis.imu.trunk.condensing import condense
from gait_analysis.imu.trunk.contacts import RIGHT, SHORTEST_STEP_S, SIDE_NAMES
from gait_analysis.imu.trunk.gate import WalkingGate, WalkingRule
from gait_analysis.imu.trunk.modes import TrunkModes
from gait_analysis.imu.trunk.motion import resolve
from gait_analysis.imu.trunk.reckoning import Reckoner
from gait_analysis.imu.trunk.smoothing import thinned
from gait_analysis.imu.trunk.steps import NO_STEPS, Steps, measure
from gait_analysis.imu.trunk.tempo import at_usual_tempo
from gait_analysis.recording.types import ImuSeries


@dataclass(frozen=True)
class Windowing:
    """Every `hop_s`, the contacts older than `lookahead_s` are settled, with `history_s` before them in view."""

    hop_s: float
    lookahead_s: float
    history_s: float


LIVE = Windowing(0.2, 0.4, 12.0)
OFFLINE = Windowing(600.0, 10.0, 10.0)

_DETECTORS = {WAIST: waist.find_contacts, POCKET: phone.pocket_contacts, "hand": phone.find_contacts}
# A hand moves for many reasons, so it needs the most proof. Its odd steps then say little against a walk.
_RULES = {
    WAIST: WalkingRule(proof=5.0, doubt=5.0, margin=2),
    POCKET: WalkingRule(proof=6.0, doubt=10.0, margin=1),
    "hand": WalkingRule(proof=7.0, doubt=1.5, margin=3, strictness=0.2),
}
_SECOND_LOOK_S = 0.2  # A contact's time shifts from view to view, so each view goes back this far into the last.
_STILL_M_S2 = 0.2  # A hop in which the force varies by less than this holds no step.
_SHORTEST_VIEW_S = 0.5  # A window that is shorter than this holds none either.
_DEEPEST_DIP_M = 0.18  # No runner's hips sink this far. Those of someone who sits down do, and so does a swinging hand.
_NO_STEP = -3.0  # Such a contact at the waist or in a pocket has this evidence, however well it repeats.
_ATTITUDE_EVERY = 4  # The attitude filter is the dearest stage, so it takes the mean of this many samples at a time.
_SIDE_STEPS = 100  # The two cues of the side are compared over this many steps.
_FEWEST_SIDE_STEPS = 12  # At the end of a recording, this many are enough.
_LEAST_AGREEMENT = 0.2  # If they agree in a smaller share of them, the sides may be exchanged.
_NO_HEADING = "without a gyroscope turns are not known, so the path is drawn straight"
_CONTRADICTED_SIDES = "the sway and the pelvis' turning disagree about left and right, which may be exchanged"
_DOUBTFUL_SIDES = "without a gyroscope left and right can be exchanged, and the TSI with them"


class TrunkTracker:
    """Analyses a window that hops along the samples. The hops lie on the samples' clock, so chunking cannot matter."""

    def __init__(
        self, placement: str, wearer: Wearer, pace: Windowing = LIVE, features: list[StepFeatures] | None = None
    ) -> None:
        self._placement, self._pace = placement, pace
        self._find_contacts = _DETECTORS[placement]
        self._grid = Grid(pace.hop_s, wearer.use_magnetometer)
        self._attitude = AttitudeFilter(RATE_HZ / _ATTITUDE_EVERY, wearer.use_magnetometer)
        self._gate = WalkingGate(_RULES[placement])
        self._reckoner = Reckoner(placement, wearer, features)
        # Rows: time, force, and with a gyroscope the attitude and the angular velocity.
        self._window: Array | None = None
        self._settled_until = self._last_contact = -math.inf
        self._stretch = 1.0
        self._modes = TrunkModes(placement, offline=pace is OFFLINE)
        self._sides_agree: deque[bool] = deque(maxlen=_SIDE_STEPS)

    def push(self, samples: ImuSeries) -> Findings:
        """What the next `samples` settle. They must be finite, at increasing times and without a gap."""
        findings = Findings()
        for hop, now in self._grid.push(samples):
            lookahead_s = self._pace.lookahead_s * (self._stretch if self._pace is LIVE else 1)
            self._advance(hop, max(hop.t[-1] - lookahead_s, self._settled_until), now, findings)
        return findings

    def finish(self) -> Findings:
        """What is left when no more samples will come."""
        findings = Findings()
        self._advance(self._grid.rest(), math.inf, math.nan, findings)
        findings.extend(self._modes.finish())
        self._check_sides(findings, _FEWEST_SIDE_STEPS)
        return findings

    def _advance(self, hop: ImuSeries, until: float, now: float, findings: Findings) -> None:
        attitudes = [] if hop.angular_velocity is None else [self._attitudes(hop), hop.angular_velocity]
        window = np.vstack([hop.t, hop.acceleration.T, *(part.T for part in attitudes)])
        if self._window is not None:
            kept = round((self._pace.history_s + self._pace.lookahead_s) * RATE_HZ)
            window = np.hstack([self._window[:, -kept:], window])
        self._window = window
        steps = self._gate.push(self._new_steps(window.T, until), until)
        if len(steps):
            self._report(steps, now, findings)
        # During a walk the gate may be holding steps back, so only afterward is it known that none came.
        self._reckoner.push(steps, -math.inf if self._gate.walking else until, findings)
        self._modes.add_rows(condense(hop.t, hop.acceleration, attitudes[0] if attitudes else None))
        findings.modes += self._modes.report(until, now, self._gate.walking)
        self._settled_until = until

    def _attitudes(self, hop: ImuSeries) -> Array:
        """The quaternion at each sample. A trunk turns slowly, so those between the filter's own are interpolated."""
        rows = np.arange(len(hop.t) + -len(hop.t) % _ATTITUDE_EVERY).clip(max=len(hop.t) - 1)
        whole = hop if len(rows) == len(hop.t) else select(hop, rows)
        channels = whole.acceleration, whole.angular_velocity, whole.magnetic_field
        force, rates, field = (None if one is None else thinned(one, _ATTITUDE_EVERY) for one in channels)
        after = self._attitude.push(ImuSeries(whole.t[::_ATTITUDE_EVERY], cast(Array, force), rates, field)).T
        before = np.hstack([after[:, :1] if self._window is None else self._window[4:8, -1:], after])[:, :-1]
        shares = np.arange(1, _ATTITUDE_EVERY + 1) / _ATTITUDE_EVERY
        return (np.stack([before, after], axis=2) @ [1 - shares, shares]).reshape(4, -1)[:, : len(hop.t)].T

    def _new_steps(self, window: Array, until: float) -> Steps:
        again_s, same_s = _SECOND_LOOK_S * self._stretch, SHORTEST_STEP_S * self._stretch
        since = max(self._settled_until - again_s, self._last_contact + same_s)
        t, force = window[:, 0], window[:, 1:4]
        fresh = force[np.searchsorted(t, since, "right") :]
        if since >= until or len(t) < _SHORTEST_VIEW_S * RATE_HZ or not len(fresh):
            return NO_STEPS
        if max(map(np.ptp, fresh.T)) < _STILL_M_S2:
            return NO_STEPS
        attitudes, rates = (window[:, 4:8], window[:, 8:]) if window.shape[1] > 4 else (None, None)
        motion = resolve(t, force, attitudes, rates)
        replay = at_usual_tempo(motion)
        contacts = self._find_contacts(replay)
        self._stretch = max(float(replay.stretch[-1]), 1.0) if self._pace is LIVE else 1.0
        times = t[np.rint(replay.source[contacts.index]).astype(np.intp)]
        chosen = np.flatnonzero((times > since) & (times <= until))
        if not len(chosen):
            return NO_STEPS
        self._last_contact = times[chosen[-1]]
        steps = measure(motion, attitudes, replay, contacts, chosen)
        if self._placement != "hand":
            steps["evidence"][steps["dip_m"] > _DEEPEST_DIP_M] = _NO_STEP
        return steps

    def _report(self, steps: Steps, now: float, findings: Findings) -> None:
        leaving = steps.compress(np.isfinite(steps["toe_off_s"]))
        for kind, times, sides in (
            (INITIAL_CONTACT, steps["t"], steps["side"]),
            (TOE_OFF, leaving["toe_off_s"], -leaving["side"]),
        ):
            named = zip(times.tolist(), SIDE_NAMES[sides].tolist(), strict=True)
            findings.events += [Event(t, side, kind, now, self._placement) for t, side in named]
        findings.events.sort(key=attrgetter("t"))
        self._modes.add_steps(steps)
        turning = steps.compress(steps["yaw_rad_s"] != 0)
        self._sides_agree.extend(((turning["yaw_rad_s"] > 0) == (turning["side"] == RIGHT)).tolist())
        self._check_sides(findings, _SIDE_STEPS)
        if np.isnan(steps["attitude"][0, 0]):
            doubts = [_NO_HEADING, _DOUBTFUL_SIDES] if self._placement == WAIST else [_NO_HEADING]
            findings.extend(Findings(warnings=[f"{self._placement}: {doubt}" for doubt in doubts]))

    def _check_sides(self, findings: Findings, fewest: int) -> None:
        """Warn if, in at least the `fewest` steps, the pelvis turned as it would with left and right exchanged."""
        agree = self._sides_agree
        if len(agree) >= fewest and sum(agree) < _LEAST_AGREEMENT * len(agree):
            findings.extend(Findings(warnings=[f"{self._placement}: {_CONTRADICTED_SIDES}"]))


def analyze(placement: str, wearer: Wearer, samples: ImuSeries, features: list[StepFeatures] | None = None) -> Findings:
    """Analyse a whole stretch. Each step's features are appended to `features`, if given."""
    tracker = TrunkTracker(placement, wearer, OFFLINE, features)
    findings = tracker.push(samples)
    findings.extend(tracker.finish())
    return findings


ESTIMATOR = Estimator(live=TrunkTracker, offline=analyze, needs_gyroscope=False)
