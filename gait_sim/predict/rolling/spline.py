"""The symbols in which the costs and constraints are written.

Everything is scaled to the reference height at equal Froude number: with s the body's scale, lengths are divided by
s, times by √s, forces by the body's weight and joint torques by mass · s. One set of weights then serves all bodies.
Matrices have a column for each knot, or for each foot at each knot.
"""

from dataclasses import dataclass

import casadi
import numpy as np
from casadi import DM, SX
from numpy.typing import ArrayLike

from gait_analysis.conventions import BASE_COORDINATES, COORDINATES, GRAVITY
from gait_sim.body import Body
from gait_sim.body.foot import Rocker, foot_of
from gait_sim.body.seat import sitting_bones_of
from gait_sim.predict import rigid_body
from gait_sim.predict.mirror import MIRROR_ORDER, MIRROR_SIGN
from gait_sim.predict.rigid_body import SIZE
from gait_sim.predict.rolling.mesh import MIRRORS, Mesh, entries
from gait_sim.predict.rolling.parameters import Given, Kind

# Moments are variables in body weights times this lever, which makes them as large as the forces.
LEVER = 0.1
# In scaled units every body has this one's feet.
_REFERENCE = Body()
# The cost of a motion that happens once is a sum over time, since an average could be lowered by waiting. Dividing it
# by this time [s] keeps it as large as the cost of walking.
_USUAL_TASK_S = 1.5


def rows(*names: str) -> list[int]:
    """The rows of these coordinates, on both sides for a name without one."""
    return [row for name in names for row, full in enumerate(COORDINATES) if name in (full, full.partition("_")[2])]


def by_row(factors: ArrayLike | SX, matrix: SX) -> SX:
    """`matrix` with each row times its factor."""
    if isinstance(factors, SX):
        return casadi.repmat(factors, 1, matrix.shape[1]) * matrix
    return DM(np.outer(np.asarray(factors), np.ones(matrix.shape[1]))) * matrix


def by_column(factors: SX | DM, matrix: SX) -> SX:
    """`matrix` with each column times its factor, given as a row."""
    return casadi.repmat(factors, matrix.shape[0], 1) * matrix


@dataclass(frozen=True)
class RockerState:
    """A rocker's geometry, and at each knot its axis' middle, the place where it should touch, and its load."""

    radius: float
    half_width: float
    centre: SX
    contact_x: SX
    load: SX

    @property
    def height(self) -> SX:
        """Of its lowest point above the ground."""
        return self.centre[2, :] - self.radius


class Feet:
    """Both feet, each in the frame of its footprint: under the ankle of the flat foot, turned out with it."""

    def __init__(self, motion: "SplineMotion", wrenches: SX) -> None:
        foot, s = foot_of(_REFERENCE), _REFERENCE.scale
        self.sink = foot.sink_m_per_bw / s
        self.force, self.moment = wrenches[:3, :], LEVER * wrenches[3:, :]
        poses = casadi.horzcat(*(motion.outputs[part, :] for part in rigid_body.FOOT))
        self.world_ankle = poses[:3, :] / motion.given["scale"]
        self.ankle = motion.turn(self.world_ankle - motion.footprints, -1)
        self.forward, self.leftward = motion.turn(poses[3:6, :], -1), motion.turn(poses[6:, :], -1)
        self.upward = casadi.cross(self.forward, self.leftward, 1)
        self.pitch = casadi.atan2(-self.forward[2, :], self.upward[2, :])
        self.toe = self._point(foot.toe_x / s, -foot.ankle_height / s)
        self.arch = self._point((foot.heel.x + foot.forefoot.x) / 2 / s, -foot.ankle_height / s)

        def contact_x(rocker: Rocker) -> SX:
            return (rocker.x + rocker.radius * self.pitch) / s

        def state(rocker: Rocker, load: SX) -> RockerState:
            x, _, z = foot.centre(rocker) / s
            return RockerState(rocker.radius / s, rocker.half_width / s, self._point(x, z), contact_x(rocker), load)

        # On one rocker the foot's whole load is there. On both, the pitch moment shares it out.
        mesh, total = motion.mesh, self.force[2, :]
        shared, rolling = entries(mesh.on_both), entries(mesh.on_forefoot)
        heel_x, forefoot_x = contact_x(foot.heel), contact_x(foot.forefoot)
        ahead = SX.zeros(total.shape)
        if shared:
            ahead[shared] = ((-self.moment[1, :] - heel_x * total) / (forefoot_x - heel_x))[shared]
        if rolling:
            ahead[rolling] = total[rolling]
        self.heel, self.forefoot = state(foot.heel, total - ahead), state(foot.forefoot, ahead)
        # The sum over both rockers of load times place, which is the load times the centre of pressure.
        self.first_moment = heel_x * self.heel.load + forefoot_x * ahead

    def _point(self, x: float, z: float) -> SX:
        return self.ankle + x * self.forward + z * self.upward


class Buttocks:
    """The two sitting bones, and the seat's force on each.

    Attributes:
        centres, forces: For the left and the right sphere, in world axes.
        wrench: The forces' sum, and their moment about the world's origin.
        generalised_force: What they add to the pelvis' six coordinates, in the units of `SplineMotion.torque`.
    """

    def __init__(self, motion: "SplineMotion", q: SX) -> None:
        bones, s, mesh = sitting_bones_of(_REFERENCE), _REFERENCE.scale, motion.mesh
        self.radius, self.sink = bones.radius / s, 2 * bones.sink_m_per_bw / s
        both = SX.zeros(6, mesh.knots)
        both[:, entries(mesh.seat_bears)] = motion.gather(mesh.seat_index)
        self.forces = casadi.vertsplit(both, 3)
        (cos_yaw, cos_pitch, cos_roll), (sin_yaw, sin_pitch, sin_roll) = (
            casadi.vertsplit(function(q[3:6, :])) for function in (casadi.cos, casadi.sin)
        )
        up = casadi.repmat(SX([0, 0, 1]), 1, mesh.knots)
        pitch_axis = casadi.vertcat(-sin_yaw, cos_yaw, 0 * cos_yaw)
        roll_axis = casadi.vertcat(cos_yaw * cos_pitch, sin_yaw * cos_pitch, -sin_pitch)
        leftward = by_column(cos_roll, pitch_axis) + by_column(sin_roll, casadi.cross(roll_axis, pitch_axis, 1))
        upward = casadi.cross(roll_axis, leftward, 1)
        arms = [(y * leftward + z * upward) / s for _, y, z, _ in bones.spheres()]
        self.centres = [q[:3, :] + arm for arm in arms]
        force = self.forces[0] + self.forces[1]
        left, right = (casadi.cross(a - self.radius * up, f, 1) for a, f in zip(arms, self.forces, strict=True))
        self.wrench = casadi.vertcat(force, left + right + casadi.cross(q[:3, :], force, 1))
        moments = (casadi.sum1(axis * (left + right)) for axis in (up, pitch_axis, roll_axis))
        self.generalised_force = GRAVITY * casadi.vertcat(force / motion.given["scale"], *moments)


class SplineMotion:
    """A motion as a cubic B-spline, with the feet's wrenches linear between its knots.

    Attributes:
        given: Symbols for the numbers in which requests of one kind differ.
        period: The time that all phases take.
        horizon: The time over which the cost is averaged.
        interval: The time from each knot to the next.
        share: Each knot's weight in that average.
        advance: The way that a periodic motion makes in its period, in the ground's axes.
        prints: The footprints in the ground's axes, a column for each.
        footprints: That of each of the feet's entries, in world axes.
        torque: The generalised force on each coordinate.
        buttocks: None without a seat.
    """

    def __init__(self, kind: Kind, mesh: Mesh) -> None:
        self.mesh = mesh
        self.given = given = Given(kind)
        scale = given["scale"]
        x = self.variables = SX.sym("x", mesh.size)
        self.durations = x[mesh.duration_index]
        self.period = casadi.sum1(self.durations)
        self.advance, self.horizon = self._advance(), self.period if mesh.periodic else SX(_USUAL_TASK_S)
        self.interval = (self.durations / DM([phase.intervals for phase in mesh.phases]))[mesh.phase].T
        around = [self._interval_near(-1), self._interval_near(0)]
        if not mesh.periodic:
            around[0][0] = around[1][-1] = 0
        self.share = (around[0] + around[1]) / (2 * self.horizon)
        self.prints = self._prints()
        self.footprints = self._tilt(self.prints[:, mesh.footprint.tolist()], 1)

        self.inputs = SX.sym("inputs", rigid_body.INPUTS, mesh.knots)
        self.outputs = SX.sym("outputs", rigid_body.OUTPUTS, mesh.knots)
        lengths = casadi.vertcat(*[scale] * 3, SX.ones(SIZE - 3))
        self._units = [lengths / scale ** (order / 2) for order in range(3)]
        parts = (rigid_body.Q, rigid_body.V, rigid_body.A)
        self.q, self.v, self.a = (by_row(1 / u, self.inputs[p, :]) for u, p in zip(self._units, parts, strict=True))
        self.torque = self.outputs[rigid_body.FORCES, :] / (given["mass_kg"] * scale)
        self.wrenches = SX.zeros(6, 2 * mesh.knots)
        self.wrenches[:, mesh.loaded] = self.gather(mesh.wrench_index)
        self.feet = Feet(self, self.wrenches)
        self.buttocks = Buttocks(self, self.q) if mesh.has_seat else None
        if self.buttocks:
            self.torque[: len(BASE_COORDINATES), :] -= self.buttocks.generalised_force

    def variable(self, name: str) -> SX:
        """One of those in `Mesh.index`."""
        return self.variables[self.mesh.index[name]]

    def inputs_of_variables(self) -> SX:
        """The inputs of `KnotDynamics`, in SI units."""
        motion = [by_row(unit, part) for unit, part in zip(self._units, self._spline(), strict=True)]
        force = self.turn(self.feet.force, 1)
        moment = self.turn(self.feet.moment, 1) + casadi.cross(self.footprints, force, 1)
        wrenches = self.given["mass_kg"] * GRAVITY * casadi.vertcat(force, self.given["scale"] * moment)
        return casadi.vertcat(*motion, *casadi.horzsplit(wrenches, self.mesh.knots))

    def turn(self, vectors: SX, sense: int) -> SX:
        """The feet's vectors from their footprints' axes to the world's (`sense` 1), or back (−1)."""
        angle = sense * foot_of(_REFERENCE).toe_out * np.repeat([[1, -1]], self.mesh.knots, axis=1)
        cos, sin = DM(np.cos(angle)), DM(np.sin(angle))
        x, y, z = casadi.vertsplit(vectors if sense > 0 else self._tilt(vectors, -1))
        turned = casadi.vertcat(cos * x - sin * y, sin * x + cos * y, z)
        return self._tilt(turned, 1) if sense > 0 else turned

    def gait_phase(self) -> SX:
        """The share of a stride's time since the foot's initial contact, for each of the feet's entries."""
        mesh, stride_time = self.mesh, self.period * (2 / self.mesh.steps)
        t = casadi.cumsum(self.interval, 1) - self.interval
        left_contact = casadi.sum1(self.durations[: mesh.first_step])
        before_landing = DM(1.0 * (mesh.footprint[: mesh.knots] == 0)).T
        return casadi.horzcat(t - left_contact + before_landing * stride_time, t) / stride_time

    def change(self, matrix: SX) -> SX:
        """The change over each interval, of a matrix with the rows of q that repeats if the motion does."""
        last = [self._continued(matrix[:, 0])] if self.mesh.periodic else []
        return casadi.diff(casadi.horzcat(matrix, *last), 1, 1)

    def change_at_feet(self, matrix: SX, mirror_sign: ArrayLike) -> SX:
        """The change after each entry, of a matrix about feet whose rows take `mirror_sign` in a mirror.

        It has no meaning at the last knot of a motion that ends.
        """
        left, right = casadi.horzsplit(matrix, self.mesh.knots)
        ends = [left[:, 0], right[:, 0]]
        if self.mesh.closure == MIRRORS:
            ends = [by_row(mirror_sign, end) for end in reversed(ends)]
        return casadi.horzcat(casadi.horzcat(left, ends[0])[:, 1:], casadi.horzcat(right, ends[1])[:, 1:]) - matrix

    def _continued(self, column: SX) -> SX:
        return by_row(MIRROR_SIGN, column[MIRROR_ORDER]) if self.mesh.closure == MIRRORS else column

    def _tilt(self, vectors: SX, sense: int) -> SX:
        """From the ground's axes to the world's (`sense` 1), or back (−1)."""
        if "slope" not in self.given:
            return vectors
        cos, sin = casadi.cos(self.given["slope"]), sense * casadi.sin(self.given["slope"])
        x, y, z = casadi.vertsplit(vectors)
        return casadi.vertcat(cos * x - sin * z, y, sin * x + cos * z)

    def gather(self, index: np.ndarray) -> SX:
        """The variables at `index`, in its shape."""
        return casadi.reshape(self.variables[index.ravel(order="F")], *index.shape)

    def _interval_near(self, shift: int) -> SX:
        return self.interval[:, self.mesh.interval_near(shift)]

    def _advance(self) -> SX:
        mesh, given = self.mesh, self.given
        if not mesh.strides:
            return SX(3, 1)
        if mesh.treads is None:
            return casadi.vertcat(given["speed"] * self.period, 0, 0)
        return mesh.treads.under[mesh.steps + 1] * casadi.vertcat(given["going"], 0, given["rise"])

    def _prints(self) -> SX:
        """A periodic motion has its right foot at x = 0, and its feet to either side of y = 0."""
        mesh = self.mesh
        if mesh.periodic:
            stride, half_width = self.advance[0] * (2 if mesh.closure == MIRRORS else 1), self.variable("width") / 2
            left = self.variable("left step") if mesh.steps == 2 else stride / 2
            places = [(left - stride, half_width), (SX(0), -half_width), (left, half_width), (stride, -half_width)]
        else:
            places = [(self.variable(f"x {i}"), self.variable(f"y {i}")) for i in range(mesh.steps + 2)]
        heights = [tread * self.given["rise"] for tread in mesh.treads.under] if mesh.treads else [SX(0)] * len(places)
        return casadi.horzcat(*(casadi.vertcat(*places[i], heights[i]) for i in range(mesh.steps + 2)))

    def _spline(self) -> tuple[SX, SX, SX]:
        """Position, velocity and acceleration at the knots. The coefficients leave out the steady advance."""
        mesh, here = self.mesh, self.gather(self.mesh.coefficient_index)
        if mesh.periodic:
            outer = [self._continued(here[:, -1]), self._continued(here[:, 0])]
        else:
            outer = casadi.horzsplit(self.gather(mesh.outer_index))
        differences = casadi.diff(casadi.horzcat(outer[0], here, outer[1]), 1, 1)
        earlier, last, this, later = (self._interval_near(shift) for shift in (-2, -1, 0, 1))
        slope_in = by_column(3 / (earlier + last + this), differences[:, :-1])
        slope_out = by_column(3 / (last + this + later), differences[:, 1:])
        span = last + this
        q = here + by_column(last**2 / (3 * span), slope_out) - by_column(this**2 / (3 * span), slope_in)
        v = by_column(this / span, slope_in) + by_column(last / span, slope_out)
        a = by_column(2 / span, slope_out - slope_in)
        if mesh.strides:
            along = self.advance / self.period if mesh.treads else casadi.vertcat(self.given["speed"], 0, 0)
            velocity = self._tilt(along, 1)
            q[:3, :] += velocity @ (casadi.cumsum(self.interval, 1) - self.interval)
            v[:3, :] += casadi.repmat(velocity, 1, mesh.knots)
        return q, v, a
