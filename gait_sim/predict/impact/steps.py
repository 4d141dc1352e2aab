"""The symbols in which the costs and constraints are written.

Variables are scaled as in the rolling model: with s the body's scale, lengths are divided by s, times by √s, forces
by the body's weight and torques by mass · s. Matrices have a column for each sample.
"""

import casadi
import numpy as np
import pinocchio
from casadi import DM, SX

from gait_analysis.conventions import GRAVITY, OTHER_SIDE, SIDES
from gait_sim.body.foot import foot_of
from gait_sim.body.skeleton import SIDE_SIGN
from gait_sim.predict import rigid_body
from gait_sim.predict.impact.layout import STANCE_SIDES, Indices, VariableLayout
from gait_sim.predict.impact.legs import pelvis_motion, sole_corners, swing_corner_climb
from gait_sim.predict.impact.variants import BASE
from gait_sim.predict.mirror import MIRROR_ORDER, MIRROR_SIGN
from gait_sim.predict.rolling.spline import LEVER, by_row

# An impulse is a variable as the force that would give it in this time, which makes it as large as the forces.
IMPULSE_TIME = 0.1
_COMFORTABLE_SPEED = 1.4
"""[m/s] Above this speed, at the reference height, the limits of joint speed and arm torque give way."""


class ImpactStep:
    """One single support and the impact that begins it, with the origin under the stance ankle.

    Its knots are the samples and two more for the impact. Inverse dynamics at rest is M(q) a + gravity − Jᵀ wrench,
    so a knot with the jump in velocity as a and the impulse as its wrench, less a knot with neither, is M Δv − Jᵀ I.

    Attributes:
        speed: The mean walking speed.
        speed_ratio: That over a comfortable speed, and at least 1.
        inward: 1 if the other foot is to the left, else −1.
        wrench, impulse: On the stance foot, about the origin.
        torque: The generalised force on each coordinate.
        impact_gap: M Δv − Jᵀ I.
        ankle, forward, leftward: The swinging foot's position and axes.
        corners: Those of its sole, each with the rows x, y, z.
        climb: The corners' upward speeds, with a column for lift-off and one for landing.
    """

    def __init__(self, layout: VariableLayout, model: pinocchio.Model, x: SX, index: int, speed: float) -> None:
        body, samples = layout.body, layout.variant.samples
        self.layout, self.model, self.foot = layout, model, foot_of(body)
        self.scale, self.stance = body.scale, STANCE_SIDES[index]
        self.speed, self.speed_ratio = speed, max(1.0, speed / _COMFORTABLE_SPEED)
        self.inward = -SIDE_SIGN[self.stance]
        self.duration, self.length = x[layout.duration_index[index]], x[layout.length_index[index]]
        self.width = x[layout.width_index]
        self.wrench = self._wrenches(x, layout.wrench_index[index])
        self.impulse = self._wrenches(x, layout.impulse_index[index])

        coefficients = SX(layout.coefficients(np.fromiter(casadi.vertsplit(x), object), index)[BASE:])
        seconds = self.duration * np.sqrt(self.scale)
        joints = [coefficients @ casadi.sparsify(DM(layout.basis(layout.progress, n))) / seconds**n for n in range(3)]
        pelvis = pelvis_motion(model, self.foot, self.stance)(*joints)
        self._motion = [casadi.vertcat(*parts) for parts in zip(pelvis, joints, strict=True)]

        self.inputs = SX.sym("inputs", rigid_body.INPUTS, samples + 2)
        self.outputs = SX.sym("outputs", rigid_body.OUTPUTS, samples + 2)
        self.q, self.v = self.inputs[rigid_body.Q, :samples], self.inputs[rigid_body.V, :samples]
        self.torque_unit = body.mass_kg * self.scale
        forces = self.outputs[rigid_body.FORCES, :] / self.torque_unit
        self.torque, self.impact_gap = forces[:, :samples], forces[:, -2] - forces[:, -1]

        swing = self.outputs[rigid_body.FOOT[SIDES.index(OTHER_SIDE[self.stance])], :samples]
        self.ankle, self.forward, self.leftward = swing[:3, :] / self.scale, swing[3:6, :], swing[6:, :]
        upward = casadi.cross(self.forward, self.leftward, 1)
        places = sole_corners(self.foot).full().T / self.scale
        self.corners = [self.ankle + x * self.forward + y * self.leftward + z * upward for x, y, z in places]
        ends = (part[BASE:, [0, samples - 1]] for part in (self.q, self.v))
        self.climb = swing_corner_climb(model, self.foot, self.stance)(*ends) / np.sqrt(self.scale)

    def inputs_of_variables(self, previous: "ImpactStep") -> SX:
        """The inputs of `KnotDynamics` in SI units. In a symmetric gait `previous` is this step itself."""
        q, v, a = self._motion
        before = previous._motion[1][:, -1]
        if previous is self:
            before = by_row(MIRROR_SIGN, before[MIRROR_ORDER])
        jump, rest = (v[:, 0] - before) / (IMPULSE_TIME * np.sqrt(self.scale)), SX.zeros(rigid_body.SIZE)
        units = self.layout.body.mass_kg * GRAVITY * np.repeat([1, self.scale], 3)
        stance = by_row(units, casadi.horzcat(self.wrench, self.impulse, SX.zeros(6)))
        return casadi.vertcat(
            casadi.horzcat(q, q[:, 0], q[:, 0]),
            casadi.horzcat(v, rest, rest),
            casadi.horzcat(a, jump, rest),
            *(stance if side == self.stance else SX.zeros(stance.shape) for side in SIDES),
        )

    def _wrenches(self, x: SX, index: Indices) -> SX:
        wrenches = SX.zeros(6, index.shape[1])
        wrenches[self.layout.variant.wrench_axes, :] = casadi.reshape(x[index.ravel(order="F")], *index.shape)
        return by_row(np.repeat([1, LEVER], 3), wrenches)
