"""Forward dynamics of the free-floating biped in PyBullet, with its ground reaction forces."""

import tempfile
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.foot import ROCKERS, foot_of
from gait_sim.body.prosthesis import joint_springs
from gait_sim.body.seat import sitting_bones_of
from gait_sim.physics.bullet import Client, lean_urdf, pybullet
from gait_sim.physics.ground import FOREFOOT_GROUPS, GROUND_GROUP, HEEL_GROUPS, LEG_GROUPS, PELVIS_GROUP, Ground
from gait_sim.physics.link_frames import fill_state
from gait_sim.physics.terrain import Terrain

# Of the regulator and the virtual IMUs.
RATE_HZ = 200
SAMPLE_S = 1 / RATE_HZ
# Bullet's steps in each sample.
SUBSTEPS = 2
# Damping over stiffness of each rocker's spheres, and of the sitting bones.
DAMPING_S = {"heel": 0.02, "forefoot": 0.008}
SEAT_DAMPING_S = 0.05
# In this mode of Bullet's, two shapes collide only if each one's mask has the other's group.
_BOTH_MUST_AGREE = 0
# Keeps a joint without a damper from dividing by zero [N·m·s/rad].
_LEAST_DAMPING_NM_S_RAD = 1e-3
# A joint's torque [N·m] and damping [N·m·s/rad], from its angle and rate.
Coupling = Callable[[float, float], tuple[float, float]]
_LEG_LINKS = ("thigh", "shank", "foot")
# The coefficient of friction of a leg that brushes the other.
_LEG_FRICTION = 0.3
# Above the highest ground that a ramp can reach.
_ALOFT_M = 1e4
_UP = np.array([0.0, 0.0, 1.0])
_ORIGIN = np.zeros(3)


def sphere_stiffness(body: Body) -> float:
    """[N/m] of each of a rocker's two spheres."""
    return body.weight_n / foot_of(body).sink_m_per_bw / 2


def seat_stiffness(body: Body) -> float:
    """[N/m] of each of the two sitting bones."""
    return body.weight_n / sitting_bones_of(body).sink_m_per_bw / 2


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
        self._pelvis = self.in_inertial_frame("pelvis", _ORIGIN)
        self.terrain = terrain or Terrain()
        self.slope_rad, self._arc_m = self.terrain.slope_rad, 0.0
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
        self.ground.renew()

    def in_inertial_frame(self, link: str, point: Array) -> Array:
        """The pose of a link's axes at a `point` of it, within the frame that Bullet reports. See `link_frames`."""
        centre, orientation = self._call("getDynamicsInfo", self._biped, self._links[link])[3:5]
        axes = np.array(pin.Quaternion(np.array(orientation)).matrix())
        return np.ascontiguousarray(np.vstack([axes.T, (point - centre) @ axes]))

    def inertial_poses(self, links: Sequence[str]) -> Array:
        """Position and quaternion (x, y, z, w) of the inertial frames of the pelvis and then of `links`, in a row."""
        indices, numbers = [self._links[name] for name in links], list[float]()
        base = pybullet.getBasePositionAndOrientation(self._biped, self._client)
        for pose in (base, *pybullet.getLinkStates(self._biped, indices, 0, 1, self._client)):
            numbers += pose[0] + pose[1]
        return np.fromiter(numbers, float)

    def place(self, q: Array) -> None:
        """Put the body at rest in a pose that is given in the ground's frame."""
        ground = pin.rpy.rpyToMatrix(0, -self.slope_rad, 0)
        rotation = ground @ pin.rpy.rpyToMatrix(q[5], q[4], q[3]) @ self._pelvis[:3].T
        position, orientation = ground @ q[:3] - rotation @ self._pelvis[3], pin.Quaternion(rotation).coeffs()
        pybullet.resetBasePositionAndOrientation(self._biped, position.tolist(), orientation.tolist(), self._client)
        pybullet.resetJointStatesMultiDof(self._biped, self._joints, q[6:, None].tolist(), physicsClientId=self._client)
        self._yaw = float(q[3])

    def states(self) -> tuple[Array, Array]:
        """The state in the level frame, and in the frame of the ground, as `Terrain` has it. Yaw is continuous."""
        position, orientation = pybullet.getBasePositionAndOrientation(self._biped, self._client)
        velocity, spin = pybullet.getBaseVelocity(self._biped, self._client)
        angles, rates, _, _ = zip(*pybullet.getJointStates(self._biped, self._joints, self._client), strict=True)
        reported = np.fromiter(position + orientation + velocity + spin + angles + rates, float)
        level = self._state(reported, 0.0, _ORIGIN)
        if not self.ground.uneven:
            return level, self._state(reported, self.slope_rad, _ORIGIN) if self.slope_rad else level
        floor_m = self.terrain.floor_m(self._arc_m)
        self._arc_m, self.slope_rad, origin = self.terrain.tangent(level[:3], self._arc_m)
        on_ground = self._state(reported, self.slope_rad, origin)
        on_ground[2] += floor_m
        return level, on_ground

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
                link = force[0]
                start = 7 * ("pelvis", "left_foot", "right_foot").index(link)
                centre_m = self.inertial_poses(["left_foot", "right_foot"])[start : start + 3].tolist()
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

    def _state(self, reported: Array, slope_rad: float, origin: Array) -> Array:
        state = np.empty(2 * len(COORDINATES))
        fill_state(reported, self._pelvis, float(slope_rad), origin, self._yaw, state)
        self._yaw = state.item(3)
        return state

    def _add_contact_wrenches(self, wrenches: Array) -> None:
        for point in pybullet.getContactPoints(self._biped, physicsClientId=self._client):
            (x, y, z), n, _, normal, first, a, second, b = point[6:14]
            if normal > 0 and point[2] != self._biped and point[3] in self._foot_sides:
                fx, fy, fz = (normal * n[i] + first * a[i] + second * b[i] for i in range(3))
                wrenches[self._foot_sides[point[3]]] += fx, fy, fz, y * fz - z * fy, z * fx - x * fz, x * fy - y * fx
