"""A trial's legs as springs, each from the centre of pressure to the centre of mass."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.core.signals import dot, known, length, unit
from gait_analysis.errors import BadInput
from gait_analysis.lab.analysis import TrialAnalysis
from gait_analysis.lab.stances import Stance, on_ground
from gait_analysis.lab.stiffness import LOADED_BW, StiffnessFilter

# Faster trials are thinned out to about this rate, to bound the filter's time.
_HIGHEST_FILTER_RATE_HZ = 200
_LEG_COLUMNS = ["length_m", "attack_angle", "stiffness_n_m", "midstance_speed_m_s"]


@dataclass(frozen=True)
class VirtualLegs:
    """What a trial shows of its legs.

    Attributes:
        legs: For each side, the medians over its whole stances on the plates: `length_m` and `attack_angle` [rad] at
            initial contact, `stiffness_n_m` as peak vertical force over deepest compression, and `midstance_speed_m_s`.
            Then `rest_length_m` and `regression_stiffness_n_m`, of the straight line through the leg's force over its
            length; and `filtered_stiffness_n_m`, the Kalman filter's last estimate with that rest length.
        filtered: `t` and the filter's estimate for each side [N/m].
    """

    legs: pd.DataFrame
    filtered: pd.DataFrame


def measure_virtual_legs(analysis: TrialAnalysis) -> VirtualLegs:
    """Measure both legs, and run the stiffness filter over the trial.

    Raises:
        BadInput: The trial lacks markers, or a whole stance on the plates for each side.
    """
    body = next((analysis.com[method] for method in ("segments", "sacrum") if method in analysis.com), None)
    if body is None or not analysis.force or not analysis.mass_kg:
        raise BadInput("spring legs need a trial with markers and ground forces, and the walker's mass")
    loaded_n = LOADED_BW * GRAVITY * analysis.mass_kg
    feet = {side: np.full((len(analysis.t), 3), np.nan) for side in SIDES}
    rows = []
    for stance in analysis.stances:
        samples = stance.samples(analysis.t)
        feet[stance.side][samples] = foot = _foot_path(analysis, stance, loaded_n)
        if stance.start_source and stance.end_source and np.isfinite(body[samples] - foot).all():
            peak_n, velocity = analysis.force[stance.side][samples, 2].max(), analysis.com_velocity[samples]
            rows.append((stance.side, *_spring(body[samples] - foot, peak_n, velocity)))
    legs = pd.DataFrame(rows, columns=["side", *_LEG_COLUMNS]).dropna().groupby("side").median()
    if missing := [side for side in SIDES if side not in legs.index]:
        raise BadInput(f"the trial has no whole {' or '.join(missing)} stance on the plates in which the leg shortens")
    lines = np.array([_regression(body - feet[side], analysis.force[side], loaded_n) for side in SIDES])
    legs = legs.assign(rest_length_m=lines[:, 0], regression_stiffness_n_m=lines[:, 1])
    filtered = _filter(analysis, body, feet, list(legs.rest_length_m.fillna(legs.length_m)))
    return VirtualLegs(legs.assign(filtered_stiffness_n_m=filtered[list(SIDES)].iloc[-1]), filtered)


def _foot_path(analysis: TrialAnalysis, stance: Stance, loaded_n: float) -> Array:
    """The centre of pressure during a stance, held still under light load; NaN unless the plates took all of it."""
    samples = stance.samples(analysis.t)
    t, cop = analysis.t[samples], analysis.cop[stance.side][samples]
    good = (analysis.force[stance.side][samples, 2] > loaded_n) & np.isfinite(cop).all(axis=1)
    if stance.strike != "clean" or not good.any():
        return np.full_like(cop, np.nan)
    return np.column_stack([np.interp(t, t[good], axis) for axis in cop[good].T])


def _spring(leg: Array, peak_n: float, velocity: Array) -> tuple[float, float, float, float]:
    lengths, spans = np.linalg.norm(leg, axis=1), np.linalg.norm(leg[:, :2], axis=1)
    compression = lengths[0] - lengths.min()
    stiffness = peak_n / compression if compression > 0 else np.nan
    return lengths[0], np.arctan2(leg[0, 2], spans[0]), stiffness, float(np.linalg.norm(velocity[spans.argmin(), :2]))


def _regression(leg: Array, force: Array, loaded_n: float) -> tuple[float, float]:
    """The rest length [m] and stiffness [N/m] that fit the force along the leg; NaN if it grows with the length.

    The length at contact is no rest length: a leg is 1 to 5 cm longer at toe-off.
    """
    rows = known(leg) & (force[:, 2] > loaded_n)
    slope, intercept = np.polyfit(length(leg[rows]), dot(force[rows], unit(leg[rows])), 1)
    return (-intercept / slope, -slope) if slope < 0 else (np.nan, np.nan)


def _filter(analysis: TrialAnalysis, body: Array, feet: dict[str, Array], lengths: list[float]) -> pd.DataFrame:
    assert analysis.mass_kg
    standing = {side: on_ground(analysis.t, analysis.stances, side) for side in SIDES}
    estimator, rows = StiffnessFilter(analysis.mass_kg, lengths), []
    every = max(1, round(1 / np.diff(analysis.t).mean() / _HIGHEST_FILTER_RATE_HZ))
    for row in range(0, len(analysis.t), every):
        # Somebody walking always has a foot down: with none, the feet were out of view.
        if any(standing[side][row] for side in SIDES):
            points = [feet[side][row] if standing[side][row] else None for side in SIDES]
            t = analysis.t[row]
            rows.append((t, *estimator.update(t, body[row], points, analysis.com_velocity[row])))
    return pd.DataFrame(rows, columns=["t", *SIDES])


def com_excursion_m(analysis: TrialAnalysis) -> float:
    """The trial's vertical excursion of the centre of mass, by the best method that gives one; NaN if none does."""
    excursions = (analysis.summary["com_excursion_m"][method] for method in ("forces", "segments", "sacrum"))
    return float(next(filter(np.isfinite, excursions), np.nan))
