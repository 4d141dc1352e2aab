"""The thesis' criterion, in the scaled units of `ImpactStep`.

    (1 / d) ∫ ΓᵀΓ dt − ρ ∫ cos(tilt) dt

The first, sthenic, term is taken over the distance d, and the second is the mean for a step. The second splits into
ρ ∫ (1 − cos tilt) dt, which keeps the trunk upright, and −ρ T, which favours long steps. With ρ in proportion to the
speed, ρ T is in proportion to the step's length.

The terms are equations 4.66 to 4.68 of Abid's thesis (2018). It does not give ρ, so ours is fitted to step lengths.
"""

from collections.abc import Sequence

import casadi
import numpy as np
from casadi import DM, SX

from gait_sim.predict.impact.steps import ImpactStep
from gait_sim.predict.impact.variants import BASE
from gait_sim.predict.rolling.spline import by_column, rows

# No step is this long. The solver wants a positive cost, so the reward for length is a charge for falling short of it.
_OUT_OF_REACH = 1.2
# Puts that shortfall far from the rounded corner of `positive_part`.
_SHARPNESS = 100


def squares(steps: Sequence[ImpactStep]) -> dict[str, SX]:
    """The terms whose squares add to the cost."""
    variant, distance = steps[0].layout.variant, sum(step.length for step in steps)
    joints = [row for row in variant.modelled() if row >= BASE]
    terms = {"sthenic": [_integrand(step, step.torque[joints, :]) / casadi.sqrt(distance) for step in steps]}
    if weight := variant.upright * steps[0].speed / len(steps):
        terms["trunk tilt"] = [np.sqrt(weight) * _integrand(step, _tilt(step)) for step in steps]
    return {name: casadi.horzcat(*parts) for name, parts in terms.items()}


def positive_parts(steps: Sequence[ImpactStep]) -> dict[str, tuple[SX, SX]]:
    """−ρ T and a constant."""
    weight, shortfall = steps[0].layout.variant.upright, SX(_OUT_OF_REACH - sum(s.length for s in steps) / len(steps))
    return {"short steps": (_SHARPNESS * shortfall, SX(weight / _SHARPNESS))} if weight else {}


def _integrand(step: ImpactStep, values: SX) -> SX:
    """Weights the samples so that their squares add up to an integral over time, by the trapezoidal rule."""
    weights = np.pad(np.ones(values.shape[1] - 2), 1, constant_values=0.5)
    return by_column(DM(np.sqrt(weights / weights.sum())).T, values) * casadi.sqrt(step.duration)


def _tilt(step: ImpactStep) -> SX:
    """The trunk's axis less the vertical, over √2: its square is 1 − cos tilt."""
    pitch, roll = (step.q[rows(name), :] for name in ("pelvis_pitch", "pelvis_roll"))
    upward = casadi.cos(pitch) * casadi.cos(roll)
    return casadi.vertcat(casadi.sin(pitch) * casadi.cos(roll), casadi.sin(roll), upward - 1) / np.sqrt(2)
