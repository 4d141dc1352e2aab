"""Forward dynamics of the free-floating biped in PyBullet, with its ground reaction forces."""

import math
import tempfile
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import GRAVITY, JOINTS, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.foot import ROCKERS, foot_of
from gait_sim.body.prosthesis import joint_springs
from gait_sim.body.seat import sitting_bones_of
from gait_sim.physics.bullet import Client, lean_urdf, pybullet
from gait_sim.physics.ground import FOREFOOT_GROUPS, GROUND_GROUP, HEEL_GROUPS, LEG_GROUPS, PELVIS_GROUP, Ground
from gait_sim.physics.terrain import Terrain

RATE_HZ = 200
SAMPLE_S = 1 / RATE_HZ
SUBSTEPS = 2
# Damping over stiffness of each rocker's spheres, and of the sitting bones.
DAMPING_S = {"heel": 0.02, "forefoot": 0.008}
SEAT_DAMPING_S = 0.05
# In this mode of Bullet's, two shapes collide only if each one's mask has the other's group.
_BOTH_MUST_AGREE = 0
_LEAST_DAMPING_NM_S_RAD = 1e-3
# A joint's torque [N·m] and damping [N·m·s/rad], from its angle and rate.
Coupling = Callable[[float, float], tuple[float, float]]
_LEG_LINKS = ("thigh", "shank", "foot")
# The coefficient of friction of a leg that brushes the other.
_LEG_FRICTION = 0.3
# Above the highest ground that a ramp can reach.
_ALOFT_M = 1e4
_UP = np.array([0.0, 0.0, 1.0])


def sphere_stiffness(body: Body) -> float:
    """[N/m] of each of a rocker's two spheres."""
    return body.weight_n / foot_of(body).sink_m_per_bw / 2


def seat_stiffness(body: Body) -> float:
    """[N/m] of each of the two sitting bones."""
    return body.weight_n / sitting_bones_of(body).sink_m_per_bw / 2


def quaternion_matrices(xyzw: Array) -> Array:
    """Rotation matrices of unit quaternions, for any leading shape."""
    products = (xyzw[..., :, None] * xyzw[..., None, :]).reshape(*xyzw.shape[:-1], 16)
    return (products @ _QUATERNION_TERMS).reshape(*xyzw.shape[:-1], 3, 3)


def _quaternion_terms() -> Array:
    """R = (w² − u·u) I + 2 u uᵀ + 2 w [u]×, as a linear map of the products of (u, w)."""
    terms, identity = np.zeros((4, 4, 3, 3)), np.eye(3)
    terms[3, 3] = identity
    for i, axis in enumerate(identity):
        terms[i, :3] = 2 * axis[:, None] * identity[:, None, :]
        terms[i, i] -= identity
        terms[i, 3] = 2 * pin.skew(axis)
    return terms.reshape(16, 9)


_QUATERNION_TERMS = _quaternion_terms()


class World:
    """A Bullet client of its own with the ground and one body, which only joint torques and pushes can move.

    A state is the 25 `COORDINATES` followed by their rates.

    Args:
        body: Gives the soles' stiffness, and the springs and dampers at its joints.
        urdf: The body's URDF.
        terrain: The ground; level by default.
        friction: The Coulomb coefficient between sole and ground.

    Attributes:
        slope_rad: That of the ground under the pelvis.
        ground: Its bodies in Bullet.
    """

    def __init__(self, body: Body, urdf: str, terrain: Terrain | None = None, friction: float = 1.0) -> None:
        client = Client()
        self._client, self._call = client.id, client.call
        self._call(
            "setPhysicsEngineParameter",
            enableFileCaching=0,
            fixedTimeStep=SAMPLE_S / SUBSTEPS,
            collisionFilterMode=_BOTH_MUST_AGREE,
        )
        self._call("setGravity", 0, 0, -GRAVITY)
        with tempfile.NamedTemporaryFile("w", suffix=".urdf") as file:
            file.write(lean_urdf(urdf, sitting_bones_of(body).spheres()))
            file.flush()
            flags = pybullet.URDF_USE_INERTIA_FROM_FILE | pybullet.URDF_USE_SELF_COLLISION
            self._biped = self._call("loadURDF", file.name, flags=flags)
        joints = [self._call("getJointInfo", self._biped, i) for i in range(self._call("getNumJoints", self._biped))]
        self._links = {"pelvis": -1, **{joint[12].decode(): joint[0] for joint in joints}}
        self._joints = [next(joint[0] for joint in joints if joint[1].decode() == name) for name in JOINTS]
        self._springs = {JOINTS.index(name): joint for name, joint in joint_springs(body).items()}
        self._coupled = list(self._springs)
        parts = (*ROCKERS, "foot")
        self._foot_sides = {self._links[f"{side}_{name}"]: i for i, side in enumerate(SIDES) for name in parts}
        self._forefoot_radius_m, self._weight_n = foot_of(body).forefoot.radius, body.weight_n
        self._base_offset, self._base_rotation = self.inertial_frame("pelvis")
        self.terrain = terrain or Terrain()
        self.slope_rad, self._arc_m = self.terrain.slope_rad, 0.0
        self._ground_rotation = pin.rpy.rpyToMatrix(0, -self.slope_rad, 0)
        self._yaw = 0.0
        # Bullet starts with a motor holding each joint, and with air drag.
        self._call(
            "setJointMotorControlArray", self._biped, self._joints, pybullet.VELOCITY_CONTROL, forces=[0] * len(JOINTS)
        )
        self._call("changeDynamics", self._biped, -1, linearDamping=0, angularDamping=0)
        self.ground = Ground(client, self.terrain, friction)
        self._set_contacts(body)
        self._new = self._call("saveState")

    def renew(self) -> None:
        """Forget every contact, motor and step, which is quicker than making another world."""
        self._call("restoreState", self._new)
        # Restoring keeps the cached contacts, with which Bullet warm-starts. They go once the soles are off the ground.
        self._call("resetBasePositionAndOrientation", self._biped, (0, 0, _ALOFT_M), (0, 0, 0, 1))
        self._call("performCollisionDetection")
        self._call(
            "setJointMotorControlArray", self._biped, self._joints, pybullet.VELOCITY_CONTROL, forces=[0] * len(JOINTS)
        )
        self.slope_rad, self._arc_m, self._coupled = self.terrain.slope_rad, 0.0, list(self._springs)
        self._ground_rotation = pin.rpy.rpyToMatrix(0, -self.slope_rad, 0)
        self.ground.renew()

    def inertial_frame(self, link: str) -> tuple[Array, Array]:
        """The position and rotation, within a link, of the frame that Bullet reports for it."""
        position, orientation = self._call("getDynamicsInfo", self._biped, self._links[link])[3:5]
        return np.array(position), quaternion_matrices(np.array(orientation))

    def inertial_poses(self, links: Sequence[str]) -> list[tuple[float, ...]]:
        """Position and quaternion (x, y, z, w) of the inertial frames of the pelvis and then of `links`."""
        indices = [self._links[name] for name in links]
        base = pybullet.getBasePositionAndOrientation(self._biped, self._client)
        return [pose[0] + pose[1] for pose in (base, *pybullet.getLinkStates(self._biped, indices, 0, 1, self._client))]

    def place(self, q: Array) -> None:
        """Put the body at rest in a pose that is given in the ground's frame."""
        rotation = self._ground_rotation @ pin.rpy.rpyToMatrix(q[5], q[4], q[3])
        position = self._ground_rotation @ q[:3] + rotation @ self._base_offset
        orientation = pin.Quaternion(rotation @ self._base_rotation).coeffs()
        pybullet.resetBasePositionAndOrientation(self._biped, position.tolist(), orientation.tolist(), self._client)
        pybullet.resetJointStatesMultiDof(self._biped, self._joints, q[6:, None].tolist(), physicsClientId=self._client)
        self._yaw = q[3]

    def states(self) -> tuple[Array, Array]:
        """The state in the level frame, and in the frame of the ground, as `Terrain` has it. Yaw is continuous."""
        position, orientation = pybullet.getBasePositionAndOrientation(self._biped, self._client)
        velocity, spin = pybullet.getBaseVelocity(self._biped, self._client)
        angles, rates, *_ = zip(*pybullet.getJointStates(self._biped, self._joints, self._client), strict=True)
        rotation = np.array(pybullet.getMatrixFromQuaternion(orientation)).reshape(3, 3) @ self._base_rotation.T
        lever = rotation @ self._base_offset
        base = np.array([position - lever, velocity - pin.skew(np.array(spin)) @ lever, spin, *rotation.T])
        level = self._state(base, angles, rates)
        floor_m = 0.0
        if self.ground.uneven:
            floor_m = self.terrain.floor_m(self._arc_m)
            self._arc_m, self.slope_rad, origin = self.terrain.tangent(base[0], self._arc_m)
            self._ground_rotation = pin.rpy.rpyToMatrix(0, -self.slope_rad, 0)
            base[0] -= origin
        elif not self.slope_rad:
            return level, level
        base = base @ self._ground_rotation
        base[0, 2] += floor_m
        return level, self._state(base, angles, rates)

    def step(
        self,
        torques: Array,
        force: tuple[str, Array] | None = None,
        brakes: Mapping[int, float] | None = None,
        couplings: Mapping[int, Coupling] | None = None,
    ) -> Array:
        """Hold joint torques [N·m] for one sample.

        Args:
            force: A link, and a force on its centre of mass [N].
            brakes: Added damping [N·m·s/rad], by index in `JOINTS`.
            couplings: The laws of motors under impedance control, likewise.

        Returns:
            The ground reaction wrench on each foot at the start, as force and moment about the origin, shape (2, 6).
        """
        forces, wrenches = torques.tolist(), np.zeros((2, 6))
        self._coupled += [index for index in couplings or () if index not in self._coupled]
        for substep in range(SUBSTEPS):
            pybullet.setJointMotorControlArray(
                self._biped, self._joints, pybullet.TORQUE_CONTROL, forces=forces, physicsClientId=self._client
            )
            if self._coupled:
                self._drive_coupled_joints(brakes or {}, couplings or {})
            if force is not None:
                link, centre = force[0], self.inertial_poses(["left_foot", "right_foot"])
                centre_m = centre[("pelvis", "left_foot", "right_foot").index(link)][:3]
                self._call(
                    "applyExternalForce",
                    self._biped,
                    self._links[link],
                    force[1].tolist(),
                    centre_m,
                    pybullet.WORLD_FRAME,
                )
            pybullet.stepSimulation(self._client)
            if substep == 0:
                self._add_contact_wrenches(wrenches)
        if self.ground.uneven:
            self.ground.follow(self._forefeet(), (wrenches[:, 2] / self._weight_n).tolist(), self._arc_m)
        return wrenches

    def leg_overlap(self) -> float:
        """How deep one leg is inside the other [m]."""
        return max((-point[8] for point in self._call("getContactPoints", self._biped, self._biped)), default=0.0)

    def _drive_coupled_joints(self, brakes: Mapping[int, float], couplings: Mapping[int, Coupling]) -> None:
        """A damper on a light foot is unstable as an explicit torque.

        A motor with that torque as its limit, aiming at the rate at which the torque would vanish, cannot overshoot.
        """
        joints, rates, limits = [self._joints[index] for index in self._coupled], [], []
        states = pybullet.getJointStates(self._biped, joints, self._client)
        for index, (angle, rate, *_) in zip(self._coupled, states, strict=True):
            torque, damping = couplings[index](angle, rate) if index in couplings else (0.0, 0.0)
            if spring := self._springs.get(index):
                brake = brakes.get(index, 0.0)
                torque, damping = torque + spring.torque(angle, rate) - brake * rate, damping + spring.damping + brake
            rates.append(rate + torque / max(damping, _LEAST_DAMPING_NM_S_RAD))
            limits.append(abs(torque))
        control = (self._biped, joints, pybullet.VELOCITY_CONTROL)
        self._call("setJointMotorControlArray", *control, targetVelocities=rates, forces=limits)

    def _forefeet(self) -> list[Array]:
        """The point below the middle of each forefoot's axis at which a level floor would touch it."""
        links = [self._links[f"{side}_forefoot"] for side in SIDES]
        return [
            np.add(position, self._forefoot_radius_m * (np.array(pybullet.getMatrixFromQuaternion(turn)[2::3]) - _UP))
            for position, turn, *_ in pybullet.getLinkStates(self._biped, links, 0, 1, self._client)
        ]

    def _set_contacts(self, body: Body) -> None:
        """The rockers meet the ground alone, since the forefoot's spheres are far wider than a foot."""

        def cushion(link: str, group: int, stiffness: float, damping_s: float) -> None:
            contact = {"contactStiffness": stiffness, "contactDamping": stiffness * damping_s, "lateralFriction": 1}
            self._call("changeDynamics", self._biped, self._links[link], **contact)
            self._call("setCollisionFilterGroupMask", self._biped, self._links[link], group, GROUND_GROUP)

        cushion("pelvis", PELVIS_GROUP, seat_stiffness(body), SEAT_DAMPING_S)
        for side, group in LEG_GROUPS.items():
            for name, groups in (("heel", HEEL_GROUPS), ("forefoot", FOREFOOT_GROUPS)):
                cushion(f"{side}_{name}", groups[side], sphere_stiffness(body), DAMPING_S[name])
            others = GROUND_GROUP + sum(LEG_GROUPS.values()) - group
            for link in (self._links[f"{side}_{name}"] for name in _LEG_LINKS):
                self._call("changeDynamics", self._biped, link, lateralFriction=_LEG_FRICTION)
                self._call("setCollisionFilterGroupMask", self._biped, link, group, others)

    def _state(self, base: Array, angles: Sequence[float], rates: Sequence[float]) -> Array:
        """`base` has the pelvis' position, velocity, angular velocity and three axes as rows."""
        position, velocity, (wx, wy, wz), forward, left, up = base.tolist()
        self._yaw = yaw = self._yaw + math.remainder(math.atan2(forward[1], forward[0]) - self._yaw, math.tau)
        pitch, roll = math.atan2(-forward[2], math.hypot(*forward[:2])), math.atan2(left[2], up[2])
        cos, sin = math.cos(yaw), math.sin(yaw)
        roll_rate = (wx * cos + wy * sin) / math.cos(pitch)
        turning = (wz - roll_rate * forward[2], wy * cos - wx * sin, roll_rate)
        return np.array([*position, yaw, pitch, roll, *angles, *velocity, *turning, *rates])

    def _add_contact_wrenches(self, wrenches: Array) -> None:
        for point in pybullet.getContactPoints(self._biped, physicsClientId=self._client):
            (x, y, z), n, _, normal, first, a, second, b = point[6:14]
            if normal > 0 and point[2] != self._biped and point[3] in self._foot_sides:
                fx, fy, fz = (normal * n[i] + first * a[i] + second * b[i] for i in range(3))
                wrenches[self._foot_sides[point[3]]] += fx, fy, fz, y * fz - z * fy, z * fx - x * fz, x * fy - y * fx
