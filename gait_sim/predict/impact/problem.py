"""Assembles the problem of a step or a stride for the solver."""

import casadi
import numpy as np
from casadi import SX

from gait_sim.body import build_model
from gait_sim.predict.impact import constraints, costs
from gait_sim.predict.impact.layout import VariableLayout
from gait_sim.predict.impact.steps import ImpactStep
from gait_sim.predict.request import Request
from gait_sim.predict.transcription import Formulation, Transcription

_WRENCH_DAMPING = 0.01
"""The solver's damping of a wrench, relative to a spline coefficient's. It enters linearly, so it needs little."""
_IMPULSE_DAMPING = 0.1
"""The same for an impact's impulse."""
_DURATION_DAMPING = 100.0
"""The same for a step's duration. It scales every acceleration, so it would overshoot with less."""


def impact_problem(request: Request, layout: VariableLayout) -> Transcription:
    """The nonlinear programme for `request`, in the variables of `layout`."""
    model, x = build_model(request.body), SX.sym("x", layout.size)
    speed = request.walking_speed_m_s / np.sqrt(request.body.scale)
    steps = [ImpactStep(layout, model, x, index, speed) for index in range(layout.steps)]
    damping = np.ones(layout.size)
    damping[layout.wrench_index], damping[layout.impulse_index] = _WRENCH_DAMPING, _IMPULSE_DAMPING
    damping[layout.duration_index] = _DURATION_DAMPING
    formulation = Formulation(
        variables=x,
        inputs=casadi.horzcat(*(step.inputs for step in steps)),
        outputs=casadi.horzcat(*(step.outputs for step in steps)),
        inputs_of_variables=casadi.horzcat(*(step.inputs_of_variables(steps[i - 1]) for i, step in enumerate(steps))),
        squares=costs.squares(steps),
        positive_parts=costs.positive_parts(steps),
        equalities=constraints.equalities(steps, request),
        inequalities=constraints.inequalities(steps),
        damping=damping / layout.steps,
        durations=layout.duration_index.tolist(),
    )
    return Transcription(formulation, model)
