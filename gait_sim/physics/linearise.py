"""The body's dynamics on its soles, linearised about a reference and stepped as Bullet steps them.

With h one substep and the soles' forces f implicit in the next velocity,

    M (v⁺ − v) / h + b(q, v) = τ + Jᵀ f(q, v⁺),    q⁺ = q + h v⁺.

A loaded sphere is a spring and damper along the normal. Across it, it is a damper that grows with its load: friction
that may slip, so that the controller does not count on a lightly loaded foot. The sitting bones meet a seat likewise.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from gait_analysis.conventions import BASE_COORDINATES, COORDINATES, GRAVITY, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.foot import ROCKERS, foot_of
from gait_sim.body.model import ankle_joint
from gait_sim.body.prosthesis import joint_springs, passive_joints
from gait_sim.body.seat import sitting_bones_of
from gait_sim.device.felt import FeltLaw
from gait_sim.physics.stance_control import KNEES
from gait_sim.physics.world import DAMPING_S, SAMPLE_S, SEAT_DAMPING_S, SUBSTEPS, seat_stiffness, sphere_stiffness
from gait_sim.scenery import Flight

SIZE = len(COORDINATES)
# Friction is modelled as viscous, and equals the normal force at this sliding speed.
_SLIP_M_S = 0.7
# In standing that speed is far lower, or the regulator would keep trying to slide the feet to where it wants them.
_STANDING_SLIP_M_S = 0.05
# A passive ankle lets its lifted rocker down as soon as the shank lags, so that rocker keeps this share of its
# stiffness.
_NEAR_CONTACT_SHARE = 0.5
# That stiffness fades over this height.
_NEAR_CONTACT_M = 0.01
# It applies to a foot that bears more than this load.
_STANDING_FOOT_BW = 0.3
# A sphere's stiffness fades in up to this load.
_FULL_CONTACT_BW = 0.03
# A rocker above the first height bears no load. A rising sphere counts as wholly in the air at the second.
_AIRBORNE_M = 0.002
_CLEAR_M = 0.01
# The feet are abreast within about this distance along x.
_PASSING_M = 0.2
# A smaller planned force is rounding [N].
_UNLOADED_N = 1e-3
_PELVIS_JOINT = len(BASE_COORDINATES)
_H = SAMPLE_S / SUBSTEPS


@dataclass(frozen=True)
class LinearDynamics:
    """Deviations from the reference, for the state x (50) and extra generalised forces g (25).

    Attributes:
        forces: The generalised forces that the reference needs, beyond the soles and passive joints.
        transition: x one sample later, from (x, g); shape (50, 75).
        sole_forces: The change of the eight spheres' forces [BW], from (x, g); shape (8, 3, 75).
        loads: Their normal forces in the reference [BW].
        airborne: 1 for a sphere in the air and 0 for a loaded one, rising gradually as it leaves the ground.
        heights: The change of their heights [m], from q; shape (8, 25).
        places: The same for their places along x.
        gaps: The change of the sideways gaps between the heels and between the forefeet [m], from q; shape (2, 25).
        abreast: 1 while the feet pass each other, falling to 0 when one is well ahead.
        gravity_jacobian: The generalised force of a horizontal gravity of 1 m/s² along x and y; shape (25, 2).
    """

    forces: Array
    transition: Array
    sole_forces: Array
    loads: Array
    airborne: Array
    heights: Array
    places: Array
    gaps: Array
    abreast: float
    gravity_jacobian: Array


class SoleModel:
    """A Pinocchio model with the eight contact spheres: heel, heel, forefoot, forefoot for each of `SIDES`.

    Attributes:
        slope_rad: How the ground rises. The model has the ground's axes, so this tilts its gravity.
        springs: By coordinate, all that have one.
        passive: Those of them that the regulator cannot drive.
        passive_legs: The sides whose knee or ankle is among those, in the sagittal plane.
    """

    def __init__(self, body: Body, model: pin.Model, slope_rad: float = 0.0) -> None:
        self.body, self.model, self.data, self.slope_rad = body, model, model.createData(), slope_rad
        self.springs = {COORDINATES.index(name): joint for name, joint in joint_springs(body).items()}
        self._spheres, self._bones = foot_of(body).spheres(), sitting_bones_of(body).spheres()
        self.ankles = [ankle_joint(model, side) for side in SIDES]
        self._chains = [np.array(list(model.supports[ankle])[1:]) - 1 for ankle in self.ankles]
        # Of the soles' eight spheres, and then of the two sitting bones.
        self._stiffness = np.repeat([sphere_stiffness(body), seat_stiffness(body)], (8, 2))
        self._damping = self._stiffness * np.repeat([*(DAMPING_S[name] for name in ROCKERS * 2), SEAT_DAMPING_S], 2)
        self.passive = {COORDINATES.index(name): joint for name, joint in passive_joints(body).items()}
        sagittal = (name for name in passive_joints(body) if name.endswith("flexion"))
        self.passive_legs = sorted({name.partition("_")[0] for name in sagittal})
        self._sprung = np.repeat([f"{side}_ankle_dorsiflexion" in passive_joints(body) for side in SIDES], 4)

    def on_slope(self, slope_rad: float) -> "SoleModel":
        """The same body on ground that rises by `slope_rad` along x."""
        model = self.model.copy()
        model.gravity.linear = -GRAVITY * np.array([np.sin(slope_rad), 0.0, np.cos(slope_rad)])
        return SoleModel(self.body, model, slope_rad)

    def contacts(self, q: Array) -> tuple[Array, Array, Array]:
        """Each sphere's lowest point (8, 3), the Jacobian J of the sole there (8, 3, 25), and ∂J/∂q (8, 3, 25, 25).

        Leaves the joints' placements and Jacobians in `data`.
        """
        pin.computeJointJacobians(self.model, self.data, q)
        left, right = (self._lowest_points(self._spheres, *leg) for leg in zip(self.ankles, self._chains, strict=True))
        return _joined(left, right)

    def footprints(self, q: Array) -> Array:
        """Where each ankle would be in the pose `q` were its foot rolled level: x and y [m], shape (2, 2)."""
        pin.forwardKinematics(self.model, self.data, q)
        foot, prints = foot_of(self.body), []
        for pose in (self.data.oMi[ankle] for ankle in self.ankles):
            _, pitch, yaw = pin.rpy.matrixToRpy(pose.rotation)
            rocker = foot.forefoot if pitch > 0 else foot.heel
            rolled = (rocker.x + rocker.radius * pitch) * np.array([np.cos(yaw), np.sin(yaw)])
            prints.append(pose.act(foot.centre(rocker))[:2] - rolled)
        return np.array(prints)

    def _lowest_points(self, spheres: Array, joint: int, chain: NDArray[np.intp]) -> tuple[Array, Array, Array]:
        """As `contacts`, for `spheres` that this `joint` carries at the end of this `chain` of coordinates."""
        pose = self.data.oMi[joint]
        centres = spheres[:, :3] @ pose.rotation.T + pose.translation
        points = centres - np.outer(spheres[:, 3], (0, 0, 1))
        linear, angular = np.split(self.data.J[:, chain], 2)
        turn = np.array([pin.skew(axis) for axis in angular.T])
        at_point, at_centre = (linear + np.einsum("jab,pb->paj", turn, at) for at in (points, centres))
        # Joint k moves the point. If it comes before joint j, it also turns and shifts that joint's axis.
        earlier = np.tri(len(chain), k=-1)
        shift = np.einsum("jab,pbk->pajk", turn, at_centre)
        carried = np.einsum("kab,pbj->pajk", turn, at_point) - np.einsum("jab,pbk->pajk", turn, at_point)
        jacobians, slopes = np.zeros((len(spheres), 3, SIZE)), np.zeros((len(spheres), 3, SIZE, SIZE))
        jacobians[:, :, chain] = at_point
        slopes[:, :, chain[:, None], chain] = shift + earlier * carried
        return points, jacobians, slopes

    def linearise(
        self,
        q: Array,
        v: Array,
        a: Array,
        wrenches: Array,
        brakes: Mapping[int, float],
        standing: bool = False,
        flight: Flight | None = None,
        seat_wrench: Array | None = None,
        felt: Mapping[int, FeltLaw] | None = None,
    ) -> LinearDynamics:
        """About a reference whose feet bear `wrenches`, shape (2, 6).

        Args:
            brakes: Damping that is added to passive joints [N·m·s/rad], by coordinate.
            standing: The feet stay put. A knee's stop gives no stiffness, as the knee may creep off it.
            flight: The stairs under the feet; without any the ground is at z = 0.
            seat_wrench: What a seat bears, as one of `wrenches`.
            felt: What powered joints add to their springs, by coordinate. They have no brake.
        """
        points, jacobians, slopes = self.contacts(q)
        heights = points[:, 2] - (flight.height(points[:, 0]) if flight else 0.0)
        feet = zip(wrenches, np.split(points, 2), np.split(heights, 2), strict=True)
        forces = np.vstack([_shared(*foot) for foot in feet])
        loads = forces[:, 2] / self.body.weight_n
        planted = np.repeat(np.clip(wrenches[:, 2] / self.body.weight_n / _STANDING_FOOT_BW, 0, 1), 4)
        near = _NEAR_CONTACT_SHARE * self._sprung * planted * np.exp(-heights.clip(0) / _NEAR_CONTACT_M)
        touching = np.maximum(np.clip(loads / _FULL_CONTACT_BW, 0, 1), near)
        needed = np.zeros(SIZE)
        for chain, wrench in zip(self._chains, wrenches, strict=True):
            needed[chain] -= wrench @ self.data.J[:, chain]
        if seat_wrench is not None and seat_wrench[2] > _UNLOADED_N:
            base = np.arange(_PELVIS_JOINT)
            bones = self._lowest_points(self._bones, _PELVIS_JOINT, base)
            points, jacobians, slopes = _joined((points, jacobians, slopes), bones)
            forces = np.vstack([forces, _shared_by_bones(seat_wrench, bones[0])])
            touching = np.append(touching, np.clip(forces[8:, 2] / self.body.weight_n / _FULL_CONTACT_BW, 0, 1))
            needed[base] -= seat_wrench @ self.data.J[:, base]

        slip = _STANDING_SLIP_M_S if standing else _SLIP_M_S
        damping = np.column_stack([forces[:, 2] / slip] * 2 + [touching * self._damping[: len(points)]])[..., None]
        f_q = -damping * (v @ slopes)
        f_q[:, 2] -= (self._stiffness[: len(points)] * touching)[:, None] * jacobians[:, 2]
        f_q, transposed = f_q.reshape(-1, SIZE), jacobians.reshape(-1, SIZE).T
        f_next = (-damping * jacobians).reshape(-1, SIZE) + _H * f_q

        b_q, b_v, upper = pin.computeRNEADerivatives(self.model, self.data, q, v, a)
        needed += self.data.tau
        mass = np.triu(upper) + np.triu(upper, 1).T
        b_q = b_q - np.tensordot(forces, slopes, 2)
        implicit = mass - _H * transposed @ f_next
        # On stairs a knee may swing straight. Only a load holds it on its stop, so the regulator cannot count on that.
        dangling = [knee for knee, load in zip(KNEES, wrenches[:, 2], strict=True) if flight and load < _UNLOADED_N]
        for index, joint in self.springs.items():
            needed[index] -= joint.torque(q[index], v[index])
            stiffness = joint.stiffness if standing or index in dangling else joint.local_stiffness(q[index])
            b_q[index, index] += stiffness
            # A driven knee has no brake.
            brake = brakes.get(index, 0) if index in self.passive else 0
            if felt and index in felt:
                offset, more, brake = felt[index]
                needed[index] -= offset - more * q[index] - brake * v[index]
                b_q[index, index] += more
                stiffness += more
            implicit[index, index] += _H * (joint.damping + brake + _H * stiffness)

        v_next = np.linalg.solve(
            implicit, np.hstack([_H * (transposed @ f_q - b_q), mass - _H * b_v, _H * np.eye(SIZE)])
        )
        substep = np.vstack([np.eye(SIZE, 3 * SIZE) + _H * v_next, v_next, np.eye(SIZE, 3 * SIZE, 2 * SIZE)])
        sole_forces = (f_next @ v_next + f_q @ np.eye(SIZE, 3 * SIZE)).reshape(-1, 3, 3 * SIZE)[:8] / self.body.weight_n
        transition = np.linalg.matrix_power(substep, SUBSTEPS)[: 2 * SIZE]
        airborne = np.where(jacobians[:8, 2] @ v > 0, np.clip(heights / _CLEAR_M, 0, 1), 1)
        airborne[loads > 0] = 0
        if self._sprung.any():
            # To hold a standing foot's heel at its height, the regulator would bend the knee and sink.
            airborne *= 1 - planted
        gaps = jacobians[(0, 2), 1] - jacobians[(4, 6), 1]
        abreast = np.exp(-(((points[:4, 0].mean() - points[4:8, 0].mean()) / (_PASSING_M * self.body.scale)) ** 2))
        return LinearDynamics(
            needed,
            transition,
            sole_forces,
            loads,
            airborne,
            jacobians[:8, 2],
            jacobians[:8, 0],
            gaps,
            abreast,
            mass[:, :2],
        )


def _joined(first: tuple[Array, Array, Array], second: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
    points, jacobians, slopes = (np.concatenate(pair) for pair in zip(first, second, strict=True))
    return points, jacobians, slopes


def _shared_by_bones(wrench: Array, points: Array) -> Array:
    """A seat's force, split by the centre of pressure between the sitting bones, which touch it at these `points`."""
    (_, left_y, z), (_, right_y, _) = points
    share = np.clip(((wrench[3] + z * wrench[1]) / wrench[2] - right_y) / (left_y - right_y), 0, 1)
    return np.outer([share, 1 - share], wrench[:3])


def _shared(wrench: Array, points: Array, heights: Array) -> Array:
    """A foot's force, split by the centre of pressure between its four spheres, at these `heights` above the ground."""
    if wrench[2] <= _UNLOADED_N:
        return np.zeros((4, 3))
    heel, forefoot, lowest = points[:2, :2].mean(axis=0), points[2:, :2].mean(axis=0), heights.argmin()
    pressure = (np.array([-wrench[4], wrench[3]]) + (points[lowest, 2] - heights[lowest]) * wrench[:2]) / wrench[2]
    along = forefoot - heel
    share = np.clip((pressure - heel) @ along / (along @ along), 0, 1)
    heel_m, forefoot_m = heights[:2].mean(), heights[2:].mean()
    share = 0 if forefoot_m > max(_AIRBORNE_M, heel_m) else 1 if heel_m > _AIRBORNE_M else share
    return np.outer([1 - share, 1 - share, share, share], wrench[:3]) / 2
