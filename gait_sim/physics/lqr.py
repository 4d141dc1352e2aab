"""Time-varying linear-quadratic regulators (LQR) about a stride, a pose, or a motion from one of these to another.

The state is the error e = x − x*(φ), augmented by the `EXOGENOUS_INPUTS` w, such as another speed or a slope. They are
modelled as constant, so their gains are feed-forward terms. The control inputs are the joints' torques and the rate of
the gait phase φ:

    (δτ, δr) = −K(φ) (e, w),    τ = τ*(φ) + δτ,    φ̇ = (1 + δr) / T.

The quadratic cost-to-go and the linear policy are those of Tedrake, Underactuated Robotics, chapter "Linear Quadratic
Regulators", here in discrete time. The exogenous states and the phase rate as an input are our additions.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS, Array
from gait_sim.body.prosthesis import felt_joints
from gait_sim.physics.linearise import SIZE, LinearDynamics, SoleModel
from gait_sim.physics.world import SAMPLE_S

# `constant` is 1, and carries what the reference leaves unbalanced. Speeds are in m/s, the turn in rad/s, gravity in
# m/s². `reach` [m] lowers a landing foot that has not found the ground.
EXOGENOUS_INPUTS = ("constant", "speed", "sideways", "turn", "reach", "gravity_x", "gravity_y")
STATES = 2 * SIZE + len(EXOGENOUS_INPUTS)
INPUTS = len(JOINTS) + 1
CONSTANT, _SPEED, _SIDEWAYS, _TURN, _REACH, GRAVITY_X = range(2 * SIZE, STATES - 1)
_PHASE_RATE = STATES + INPUTS - 1
_LEANING = [COORDINATES.index(name) for name in ("pelvis_pitch", "left_ankle_dorsiflexion", "right_ankle_dorsiflexion")]


@dataclass(frozen=True)
class RegulatorWeights:
    """Of squared errors in m, rad and s; torques per kg at the reference height; and the soles' forces in BW.

    Attributes:
        shear, pressure: Of a sphere's change of force, divided by its load plus `light_load`.
        clearance: Of the height of a sphere in the air.
        placement: Of its place along x, on and next to stairs.
        passing: Of the gap between the feet as they pass. A foot that must cross over then goes round the other leg.
        ample_reserve: A torque that is nearer than this to its limit is weighed by the inverse square of the share of
            this that is left, down to `least_reserve_share`. The regulator then corrects by other joints.
    """

    position: float = 1.0
    orientation: float = 10.0
    leg: float = 3.0
    ankle: float = 15.0
    inversion: float = 8.0
    upper_body: float = 2.0
    velocity: float = 0.3
    spin: float = 0.15
    joint_rate: float = 0.005
    leg_torque: float = 0.3
    ankle_torque: float = 2.5
    weak_torque: float = 5.0
    phase_rate: float = 3.0
    shear: float = 1.5
    pressure: float = 1.2
    light_load: float = 0.06
    clearance: float = 3000.0
    placement: float = 300.0
    passing: float = 1000.0
    ample_reserve: float = 0.3
    least_reserve_share: float = 0.1

    def diagonal(self, torque_scale: float) -> Array:
        """The diagonals of Q and R, end to end. `torque_scale` is the body's mass [kg] times its scale."""
        leg = [*[self.leg] * 4, self.ankle, self.inversion]
        pose = [self.position, self.position, 0, *[self.orientation] * 3, *leg, *leg, *[self.upper_body] * 7]
        rates = [*[self.velocity] * 3, *[self.spin] * 3, *[self.joint_rate] * len(JOINTS)]
        strong, weak = self.leg_torque, self.weak_torque
        torques = np.array([strong, strong, weak, strong, self.ankle_torque, weak] * 2 + [weak] * 7)
        return np.array([*pose, *rates, *[0] * len(EXOGENOUS_INPUTS), *torques / torque_scale**2, self.phase_rate])


WEIGHTS = RegulatorWeights()
# A powered leg switches by its own sensors, and so sooner or later than its wearer expects. They correct more gently,
# and hurry less.
PRACTISED_WEIGHTS = RegulatorWeights(leg_torque=1.0, phase_rate=15.0, clearance=1000.0)
# One sample's [A B], and its cost's matrix, both over (state, inputs).
Stage = tuple[Array, Array]


def stage(
    soles: SoleModel,
    linear: LinearDynamics,
    drift: Array,
    velocity: Array,
    drops: Array,
    landing: Array,
    reserves: Array,
    placed: bool = False,
) -> Stage:
    """One sample's dynamics and cost.

    Args:
        drift: The reference's rate of change without its mean speed, shape (50,).
        velocity: The reference's horizontal velocity.
        drops: How far below the reference each of the eight spheres is to be while in the air [m].
        landing: For each foot, 1 as it lands, and falling to 0 before that.
        reserves: How far each of `JOINTS`' torque is from the nearer of its limits [N·m].
        placed: Whether the feet must keep to the reference's places along x.
    """
    active = [index for index in range(6, SIZE) if index not in soles.passive]
    applied = np.zeros((3 * SIZE, STATES + INPUTS))
    applied[: 2 * SIZE, : 2 * SIZE] = np.eye(2 * SIZE)
    forces = applied[2 * SIZE :]
    forces[:, CONSTANT] = -linear.forces
    forces[active, CONSTANT] = 0
    forces[:, GRAVITY_X : GRAVITY_X + 2] = linear.gravity_jacobian
    forces[active, np.array(active) - 6 + STATES] = 1

    dynamics = np.eye(STATES, STATES + INPUTS)
    dynamics[: 2 * SIZE] = linear.transition @ applied
    dynamics[: 2 * SIZE, _PHASE_RATE] = -SAMPLE_S * drift
    dynamics[(0, 1, 3), (_SPEED, _SIDEWAYS, _TURN)] = -SAMPLE_S
    dynamics[SIZE : SIZE + 2, _TURN] = SAMPLE_S * velocity[1], -SAMPLE_S * velocity[0]

    errors = np.eye(STATES + INPUTS)
    errors[(SIZE, SIZE + 1, SIZE + 3), (_SPEED, _SIDEWAYS, _TURN)] = -1
    # The body is to stay upright, by leaning at the ankles.
    errors[_LEANING, GRAVITY_X] = 1 / GRAVITY
    errors[COORDINATES.index("pelvis_roll"), GRAVITY_X + 1] = -1 / GRAVITY
    feet = np.zeros((18, STATES + INPUTS))
    feet[:, :SIZE] = np.vstack([linear.heights, linear.gaps, linear.places])
    feet[:8, CONSTANT] = drops
    feet[:8, _REACH] = np.repeat(landing, 4)
    weights = PRACTISED_WEIGHTS if felt_joints(soles.body) else WEIGHTS
    rows = np.vstack([errors, linear.sole_forces.reshape(24, -1) @ applied, feet])
    force_weights = np.outer(1 / (linear.loads + weights.light_load), (weights.shear, weights.shear, weights.pressure))
    torque_scale = soles.body.mass_kg * soles.body.scale
    diagonal = weights.diagonal(torque_scale)
    diagonal[STATES:-1] *= (
        np.clip(reserves / torque_scale / weights.ample_reserve, weights.least_reserve_share, 1) ** -2
    )
    airborne, passing = weights.clearance * linear.airborne, [weights.passing * linear.abreast] * 2
    row_weights = np.concatenate(
        [diagonal, force_weights.ravel(), airborne, passing, placed * weights.placement * linear.airborne]
    )
    return dynamics, rows.T @ (row_weights[:, None] * rows)


def riccati(stages: Sequence[Stage], final_cost: Array, kept: Collection[int] = ()) -> tuple[Array, dict[int, Array]]:
    """The LQR gain K for each stage, by running the Riccati recursion backward through them.

    Args:
        stages: As `stage` gives them.
        final_cost: The matrix of the cost-to-go after the last stage.
        kept: The stages whose cost-to-go is wanted, besides the first's.

    Returns:
        The gains, shape (stages, `INPUTS`, `STATES`); and by stage, the cost-to-go before it.
    """
    gains, cost_to_go, costs = np.empty((len(stages), INPUTS, STATES)), final_cost, dict[int, Array]()
    for index in reversed(range(len(stages))):
        dynamics, cost = stages[index]
        total = cost + dynamics.T @ cost_to_go @ dynamics
        gains[index] = gain = np.linalg.solve(total[STATES:, STATES:], total[STATES:, :STATES])
        cost_to_go = total[:STATES, :STATES] - total[:STATES, STATES:] @ gain
        cost_to_go = (cost_to_go + cost_to_go.T) / 2
        if not index or index in kept:
            costs[index] = cost_to_go
    return gains, costs


def periodic_riccati(
    stages: Sequence[Stage], sweeps: int, kept: Collection[int] = ()
) -> tuple[Array, dict[int, Array]]:
    """As `riccati`, for `stages` that repeat: it runs through `sweeps` periods, from a final cost of zero."""
    costs: dict[int, Array] = {0: np.zeros((STATES, STATES))}
    for _ in range(sweeps):
        gains, costs = riccati(stages, costs[0], kept)
    return gains, costs
