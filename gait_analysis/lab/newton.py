"""Holds the plates against the markers by Newton's second law, F = m (a + g).

F is the force of all plates, and a the acceleration of the centre of mass (COM) that the markers give. The law shows
the forces' unit, their lag behind the markers, their direction and their gain. Euler's law, that the ground's moment
about the COM averages to zero, shows where the plates lie. A fault that has one explanation is repaired, and every
fault is named.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gait_analysis.conventions import GRAVITY, MASS_RANGE_KG, SIDES, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import Indices, derivative, known, length, median_of, moving_mean
from gait_analysis.lab.axes import UP
from gait_analysis.lab.com import segmental_com
from gait_analysis.lab.landmarks import Points, best
from gait_analysis.lab.motion import MARKER_CUTOFF_HZ, TrialMotion
from gait_analysis.lab.plates import RELIABLE_N, centre_of_pressure, on_clock, scaled, turned, typical_load
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.stances import Stance, on_ground
from gait_analysis.lab.strikes import FootLoads, assign_plates, distance_from_feet
from gait_analysis.recording.lab import Plate

UNDER_FOOT_M = 0.15
"""The centre of pressure lies at most this far from a sole."""
SMALLEST_LAG_S = 0.02
"""Soft tissue and the segments' masses make the markers' COM seem up to 12 ms early or late."""
_SMALLEST_PELVIS_LAG_S = 0.04
"""The sacrum alone can seem twice as far out of step."""
_LARGEST_LAG_S = 0.4
"""Beyond this, a step on a treadmill could be mistaken for the next."""
_FINE_REACH_S = 0.1
"""Newton's law is tried this far on either side of the lag that the footfalls give."""
_CUTOFF_HZ = 6.0
"""Above this, the markers' accelerations are mostly noise."""
_SETTLING_S = 0.1
"""The filters are not trusted this near to a gap or an end."""
_SHORTEST_S = 0.3
"""The law needs the whole force for about one single support."""
_LONG_S = 6.0
"""With the whole force for this long, a trial's start is compared with its end."""
_LEAST_CORRELATION = 0.9
"""Real walks give 0.97 or more between the vertical force and the acceleration."""
_UNRELATED_CORRELATION = 0.65
"""Below this, the vertical force and the acceleration are not those of one motion."""
_LARGEST_VERTICAL_ERROR_M_S2 = 0.55
"""On real plates, F / m differs from a + g by up to 0.43 m/s² (RMS) along the vertical."""
_LARGEST_HORIZONTAL_ERROR = 0.8
"""Across the floor, it differs by up to 0.6 times the acceleration itself. Forces that are absent differ by 1."""
_USUAL_LEVER_M = np.array([-0.015, 0.0])
"""In real walks, the force's line passes this far ahead and left of the markers' COM, on average over a stride."""
_LEVER_TOLERANCE_M = 0.04
"""Real walks lie within 0.03 m of `_USUAL_LEVER_M`."""
_SATURATED_S = 0.02
"""A force that stays exactly at its peak for this long has reached the end of its amplifier's range."""
_REVERSED_CORRELATION = -0.6
"""A horizontal force that correlates with the acceleration by less than this points the wrong way."""
_LARGEST_TILT_RAD = math.radians(2.5)
"""On real plates, the mean force leans up to 1° from where the law puts it."""
_GAIN_TOLERANCE = 0.1
"""The mass that one foot's single support shows is this exact."""
_DRIFT_TOLERANCE = 0.02
"""Whole strides show the mass to within this share, so a larger change over a trial is the plates' drift."""
_BODY_MASS_INDEX = (10.0, 60.0)
"""Everybody from a thin child to a very obese adult lies in this range [kg/m²]."""
_USUAL_BODY_MASS_INDEX = (12.5, 38.0)
"""Outside this range [kg/m²], a wrong gain is likelier than such a body."""
_UNIT_TOLERANCE = 0.15
"""The typical load on a plate is the body's weight to within this share."""
_NEWTONS_IN = {"kN": 1000.0, "kgf": 9.80665, "lbf": 4.44822, "mN": 0.001}


def in_newtons(plates: Sequence[Plate], motion: TrialMotion, mass_kg: float | None, remarks: Remarks) -> list[Plate]:
    """The `plates`, rescaled if they bear no weight that this body can have, and one other unit explains that.

    Args:
        plates: As the file has them.
        motion: Gives the body's size, and the feet that must be on the plates.
        mass_kg: The body's mass, if it is known.
        remarks: Is told of the unit, or that it is open. The plates are then left out.
    """
    points, load = motion.skeleton.points, typical_load(plates)
    # The hips stand at half the body's height.
    height = 2 * median_of(np.concatenate([length(points["pelvis"] - points[f"{side}_heel"]) for side in SIDES]))
    low, high = GRAVITY * (np.multiply(_BODY_MASS_INDEX, height**2) if height > 0 else np.array(MASS_RANGE_KG))
    least, most = GRAVITY * np.multiply(_USUAL_BODY_MASS_INDEX, height**2) if height > 0 else (low, high)
    if not load > 0 or low <= load <= high or (mass_kg and 0.5 < load / (mass_kg * GRAVITY) < 2):
        if not mass_kg and (0 < load < least or load > most):
            remarks.warn(
                f"the plates bear about {load / GRAVITY:.0f} kg, which is unusual for a body of about {height:.1f} m; "
                "check their gain, or give the mass"
            )
        return list(plates)
    nominal = [turned(scaled(plate, math.sqrt(low * high) / load), motion.rotation) for plate in plates]
    if not distance_from_feet([on_clock(plate, motion.t, Remarks()) for plate in nominal], points) < UNDER_FOOT_M:
        return list(plates)
    if mass_kg:
        units = _NEWTONS_IN | {
            "body weights": mass_kg * GRAVITY,
            "N/kg": mass_kg,
            "% body weight": mass_kg * GRAVITY / 100,
        }
        errors = {name: abs(load * size / (mass_kg * GRAVITY) - 1) for name, size in units.items()}
        fitting = [name for name in sorted(errors, key=errors.__getitem__)[:1] if errors[name] < _UNIT_TOLERANCE]
    else:
        units, is_relative = _NEWTONS_IN, any(abs(load / one - 1) < _UNIT_TOLERANCE for one in (1, GRAVITY, 100))
        fitting = [name for name, size in units.items() if low <= load * size <= high and not is_relative]
        fitting = fitting if all(least <= load * units[name] <= most for name in fitting) else []
    if len(fitting) == 1:
        remarks.warn(
            f"the plates bear about {load:.3g}, which is this body's weight in {fitting[0]}; that unit is used"
        )
        return [scaled(plate, units[fitting[0]]) for plate in plates]
    remedy = "check their unit and gain" if mass_kg else "give the mass to settle their unit"
    remarks.warn(f"the plates bear about {load:.3g}, which is not this body's weight in N, and are left out; {remedy}")
    return []


def loads_in_step(
    plates: Sequence[Plate], motion: TrialMotion, stances: Sequence[Stance], remarks: Remarks
) -> FootLoads | None:
    """Each foot's load, with the plates' clock set right; None if the load is not under the feet.

    Args:
        plates: In newtons and in our axes, on their own clock.
        motion: The markers'.
        stances: From the markers alone.
        remarks: Is told what was repaired, and where the law does not hold.
    """
    t, points = motion.t, motion.skeleton.points

    def assigned(lags: Array) -> FootLoads | None:
        """The feet's loads if the plates are late by a lag that runs evenly from the trial's start to its end."""
        rate = (lags[1] - lags[0]) / (t[-1] - t[0])
        moved = [replace(one, t=t[0] + (one.t - t[0] - lags[0]) / (1 + rate)) for one in plates]
        timed = [on_clock(plate, t, remarks) for plate in moved]
        return assign_plates(t, timed, points, stances) if distance_from_feet(timed, points) < UNDER_FOOT_M else None

    if any(map(_is_saturated, plates)):
        remarks.warn("a plate's force is cut off at the end of its range, so peaks, moments and the mass read too low")
    tried = np.full(2, _lag_by_footfalls(t, [on_clock(plate, t, remarks) for plate in plates], points, stances))
    if (loads := assigned(tried)) is None:
        return None
    com, pelvis = segmental_com(points, Remarks()), best(points["sacrum"], points["pelvis"])
    # One point of the pelvis lies up to 15 cm from the COM and moves otherwise, so it can show only a gross lag.
    has_com = known(com).sum() > known(pelvis).sum() / 2
    smallest_lag_s = SMALLEST_LAG_S if has_com else _SMALLEST_PELVIS_LAG_S
    support = _support(com if has_com else pelvis, motion.rate_hz)
    lags = tried + _Balance.of(t, loads, support).lags_s()
    if np.isnan(lags).any() and abs(tried[0]) >= 2 * SMALLEST_LAG_S:
        remarks.warn(
            f"the forces seem out of step with the markers, by about {_lateness(tried[0])}, but the plates take "
            "too little of the walk to prove it; moments and powers may be far off"
        )
    lags = lags if np.abs(lags).max() >= smallest_lag_s else np.zeros(2)
    if lags.any():
        late = _lateness(lags[0]) + (f" at the start and {_lateness(lags[1])} at the end" if np.ptp(lags) else "")
        remarks.warn(f"the forces are out of step with the markers, {late} by Newton's law, and are shifted to match")
    loads = loads if np.array_equal(lags, tried) else assigned(lags)
    if not has_com:
        remarks.note("the markers do not give the body's COM, so the plates' axes, gains and position are not checked")
    elif loads and _Balance.of(t, loads, support).holds(loads.stances, remarks):
        _check_position(t, loads, com, remarks)
    return loads


def _is_saturated(plate: Plate) -> bool:
    vertical = np.nan_to_num(plate.force[:, 2])
    at_peak = np.sum(vertical > (1 - 1e-9) * vertical.max()) * (plate.t[1] - plate.t[0])
    return bool(at_peak >= _SATURATED_S and np.ptp(vertical) > 2 * RELIABLE_N and np.mean(np.diff(vertical) == 0) < 0.9)


def _check_position(t: Array, loads: FootLoads, com: Array, remarks: Remarks) -> None:
    """Warn if the force's line passes beside the COM on average over a left and a right stance, as no walker's does."""
    levers: dict[str, list[Array]] = {side: [] for side in SIDES}
    for stance in loads.stances:
        if stance.strike in ("clean", "shared") and stance.start_source and stance.end_source:
            force, arm = (one[stance.samples(t)] for one in (loads.force[stance.side], loads.cop[stance.side] - com))
            if (seen := known(arm + force)).mean() > 0.9:
                moment = np.cross(arm[seen], force[seen]).sum(axis=0)
                levers[stance.side].append(np.array([-moment[1], moment[0]]) / force[seen, 2].sum())
    if all(levers.values()):
        offset = np.mean([np.median(own, axis=0) for own in levers.values()], axis=0) - _USUAL_LEVER_M
        if length(offset) > _LEVER_TOLERANCE_M:
            way = ("ahead of", "left of", "behind", "right of")[int(np.argmax([*offset, *-offset]))]
            remarks.warn(
                f"the centre of pressure lies about {100 * length(offset):.0f} cm {way} where it would balance the "
                "body: check the plates' position among the markers, unless an aid bears weight or an unmarked trunk "
                "leans; moments and powers may be far off"
            )


def _lateness(lag_s: float) -> str:
    return f"{1000 * abs(lag_s):.0f} ms {'late' if lag_s > 0 else 'early'}"


def _lag_by_footfalls(t: Array, plates: Sequence[Plate], points: Points, stances: Sequence[Stance]) -> float:
    """The smallest lag [s] at which the load acts under feet that are on the ground, nearly as much as at any."""
    reach = round(_LARGEST_LAG_S / (t[1] - t[0]))
    shifts = np.array(sorted(range(-reach, reach + 1), key=abs))
    feet = [
        np.where(on_ground(t, stances, side)[:, None], points.middle(f"{side}_heel", f"{side}_toe"), np.nan)[:, :2]
        for side in SIDES
    ]
    borne = np.zeros(len(shifts))
    for plate in plates:
        cop = centre_of_pressure(plate, 2 * RELIABLE_N)[:, :2]
        loaded = np.flatnonzero(known(cop))[:: max(len(t) // 1000, 1)]
        earlier = np.clip(loaded - shifts[:, None], 0, len(t) - 1)
        under = np.any([length(foot[earlier] - cop[loaded]) < UNDER_FOOT_M + 0.1 for foot in feet], axis=0)
        borne += under @ plate.force[loaded, 2]
    return float(shifts[np.argmax(borne >= 0.99 * borne.max())] * (t[1] - t[0]))


def _support(com: Array, rate_hz: float) -> Array:
    """a + g [m/s²], shape (n, 3); NaN where it is not known."""
    acceleration = derivative(derivative(zero_phase_lowpass(com, rate_hz, _CUTOFF_HZ), rate_hz), rate_hz)
    return _settled(acceleration + GRAVITY * UP, rate_hz, _SETTLING_S)


def _settled(values: Array, rate_hz: float, margin_s: float) -> Array:
    unknown = ~known(values)
    unknown[[0, -1]] = True
    return np.where(moving_mean(1.0 * unknown, round(2 * margin_s * rate_hz))[:, None] > 0, np.nan, values)


def _correlation(first: Array, second: Array) -> float:
    both = np.isfinite(first + second)
    first, second = (one[both] - one[both].sum() / max(both.sum(), 1) for one in (first, second))
    return float(first @ second / size) if (size := math.sqrt((first @ first) * (second @ second))) else math.nan


@dataclass(frozen=True)
class _Balance:
    """The two sides of the law, filtered alike. `rows` are the samples at which both are known."""

    t: Array
    rate_hz: float
    force: Array
    support: Array
    rows: Indices

    @classmethod
    def of(cls, t: Array, loads: FootLoads, support: Array) -> "_Balance":
        rate_hz = 1 / (t[1] - t[0])
        force: Array = loads.force["left"] + loads.force["right"]
        for cutoff_hz in (MARKER_CUTOFF_HZ, _CUTOFF_HZ):
            force = zero_phase_lowpass(force, rate_hz, cutoff_hz)
        force = _settled(force, rate_hz, _SETTLING_S / 2)
        return cls(t, rate_hz, force, support, np.flatnonzero(known(force + support)))

    def lags_s(self) -> Array:
        """The forces' lag at the trial's start and at its end; NaN unless the law holds with it.

        The two differ only if the clocks run at different rates.
        """
        if len(self.rows) > _LONG_S * self.rate_hz:
            first, _, last = np.array_split(self.rows, 3)
            early, late = self._lag_s(first), self._lag_s(last)
            if abs(late - early) >= SMALLEST_LAG_S:
                times = self.t[first].mean(), self.t[last].mean()
                return early + (late - early) * (self.t[[0, -1]] - times[0]) / (times[1] - times[0])
        return np.full(2, self._lag_s(self.rows))

    def _lag_s(self, rows: Indices) -> float:
        if len(rows) < _SHORTEST_S * self.rate_hz:
            return math.nan
        shifts = np.arange(-(reach := round(_FINE_REACH_S * self.rate_hz)), reach + 1)
        fits = [_correlation(self.force[rows, 2], self.support[:, 2].take(rows - one, mode="clip")) for one in shifts]
        top = int(np.nan_to_num(fits).argmax())
        if not (fits[top] > _LEAST_CORRELATION and 0 < top < 2 * reach):
            return math.nan
        # The top of a parabola through the best three lies between the samples.
        before, at, after = fits[top - 1 : top + 2]
        return (shifts[top] + (before - after) / (before - 2 * at + after) / 2) / self.rate_hz

    def _mass_kg(self, rows: Indices) -> float:
        enough = len(rows) >= _SHORTEST_S / 2 * self.rate_hz
        return float(self.force[rows, 2].sum() / self.support[rows, 2].sum()) if enough else math.nan

    def holds(self, stances: Sequence[Stance], remarks: Remarks) -> bool:
        """Warn of the faults that are left once the clocks agree, and return whether there are none."""
        earlier = len(remarks.warnings)
        if len(self.rows) >= 2 * _SHORTEST_S * self.rate_hz and self._check_vertical(remarks):
            self._check_horizontal(stances, remarks)
            self._check_gains(stances, remarks)
        return len(remarks.warnings) == earlier

    def _errors(self) -> Array:
        """The RMS of F / m − (a + g) along each axis, without its mean [m/s²]."""
        return np.std(self.force[self.rows] / self._mass_kg(self.rows) - self.support[self.rows], axis=0)

    def _check_vertical(self, remarks: Remarks) -> bool:
        fit = _correlation(self.force[self.rows, 2], self.support[self.rows, 2])
        # A slow walk accelerates so little that it correlates poorly even with sound plates.
        if fit < (_LEAST_CORRELATION if self._errors()[2] > _LARGEST_VERTICAL_ERROR_M_S2 else _UNRELATED_CORRELATION):
            remarks.warn(
                "the vertical force does not follow the body's acceleration: the forces are out of step with the "
                "markers or of another trial, or a handrail or an aid bears weight; moments and powers may be far off"
            )
            return False
        return True

    def _check_horizontal(self, stances: Sequence[Stance], remarks: Remarks) -> None:
        rows, is_reversed = self.rows, False
        whole = [one for one in stances if one.strike == "clean" and one.start_source and one.end_source]
        parts = [(one, rows[slice(*np.searchsorted(self.t[rows], [one.start, one.end]))]) for one in whole]
        for axis, name in enumerate(("forward", "sideways")):
            spans = [(one, own) for one, own in parts if len(own) >= _SHORTEST_S * self.rate_hz]
            fits = [(one, _correlation(self.force[own, axis], self.support[own, axis])) for one, own in spans]
            if wrong := [one for one, fit in fits if fit < _REVERSED_CORRELATION]:
                is_reversed = True
                remarks.warn(
                    f"the {name} force points against the body's acceleration in {len(wrong)} of {len(spans)} strikes, "
                    f"first at {wrong[0].start:.2f} s; check the plates' axes, since moments and powers are wrong there"
                )
        error, acceleration = math.hypot(*self._errors()[:2]), math.hypot(*self.support[rows, :2].std(axis=0))
        if error > max(_LARGEST_HORIZONTAL_ERROR * acceleration, _LARGEST_VERTICAL_ERROR_M_S2) and not is_reversed:
            remarks.warn(
                "the horizontal forces do not match the body's acceleration: they are absent, exchanged or of a wrong "
                "gain, or a handrail pulls; moments and powers may be far off"
            )
        surplus = self.force[rows].mean(axis=0) / self._mass_kg(rows) - self.support[rows].mean(axis=0)
        if (tilt := math.atan(float(length(surplus[:2])) / GRAVITY)) > _LARGEST_TILT_RAD:
            remarks.warn(
                f"the mean force leans {math.degrees(tilt):.0f}° from what moves the body: the axes are tilted with an "
                "inclined treadmill, a plate is misaligned, or a handrail or a rope pulls; moments may be off"
            )

    def _check_gains(self, stances: Sequence[Stance], remarks: Remarks) -> None:
        rows = self.rows
        right, left = (self._mass_kg(rows[~on_ground(self.t, stances, other)[rows]]) for other in SIDES)
        if abs(left / right - 1) > _GAIN_TOLERANCE:
            remarks.warn(
                f"the plates bear {left:.0f} kg under the left foot and {right:.0f} kg under the right: their gains "
                "differ, or an aid bears weight on one side"
            )
        first, _, last = map(self._mass_kg, np.array_split(rows, 3))
        if len(rows) > _LONG_S * self.rate_hz and abs(last / first - 1) > _DRIFT_TOLERANCE:
            remarks.warn(
                f"the plates bear {first:.1f} kg in the first third of the trial and {last:.1f} kg in the last: they "
                "drift, or a handrail bears weight"
            )
