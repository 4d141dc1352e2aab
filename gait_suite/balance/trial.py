"""Runs the balance controller in PyBullet, on a wearer whose legs give no torque at all."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import GRAVITY, JOINTS, SIDES, Array
from gait_analysis.errors import require_range
from gait_analysis.exo import Footsteps
from gait_analysis.exo.footsteps import beside_path
from gait_sim.body import Body, build_model, build_urdf
from gait_sim.device.reading import device_from_dict
from gait_sim.physics.disturbances import Disturbances
from gait_sim.physics.world import SAMPLE_S, World
from gait_sim.sensors.device import DeviceSensors
from gait_suite.balance.controller import BalanceController
from gait_suite.balance.estimator import BASE, LEGS, UPPER_BODY, Senses

MASSES_KG = {"pelvis": 6.0, "thigh": 3.0, "shank": 2.0, "foot": 1.0}
"""The exoskeleton weighs 18 kg in all. Its masses and its torques are generic, and taken from no product."""
TORQUES_NM = 2 * (150.0, 150.0, 60.0, 200.0, 150.0, 60.0)
"""The motors' limits, in the order of `JOINTS`: three at each hip, one at the knee and two at the ankle."""
MOTOR_LAG_S = 0.005
"""The time constant with which a motor follows its command."""
GYROSCOPE_NOISE_RAD_S = 0.003
"""The standard deviation of one sample. This and the next four are plausible, and of no one part."""
GYROSCOPE_BIAS_RAD_S = 0.001
"""That of the bias, which is drawn once for each trial."""
ACCELEROMETER_NOISE_M_S2 = 0.05
"""That of one sample of the accelerometer."""
ACCELEROMETER_BIAS_M_S2 = 0.03
"""That of its bias."""
PRESSURE_NOISE_M = 0.002
"""That of one sample of a sole's centre of pressure."""
UPPER_STIFFNESS_NM_RAD = np.array([100.0, 30, 30, 10, 30, 30, 10])
"""A wearer of the reference mass and height holds the trunk and the arms with these stiffnesses."""
UPPER_DAMPING_S = 0.05
"""The upper body's damping, over the stiffness with which the wearer holds it."""
FALLEN_SHARE = 0.7
"""The wearer has fallen once the pelvis is below this share of its first height."""
FALLEN_RAD = 0.6
"""The wearer has also fallen once the pelvis leans this far."""


def wearing_the_exoskeleton(body: Body) -> Body:
    """`body` with the exoskeleton's masses."""
    content = {"format_version": 1, "name": "Full-assistance exoskeleton", "masses_kg": MASSES_KG}
    return replace(body, device=device_from_dict(content))


def practice_walk(height_m: float = Body.height_m, count: int = 20, turn_rad: float = np.pi / 2) -> Footsteps:
    """`count` short, wide steps from the origin along x, whose middle third turns left by `turn_rad`.

    Raises:
        BadInput: There are under 3 steps or over 1000.
    """
    require_range("the number of steps", count, 3, 1000)
    size, places = height_m / Body.height_m, np.arange(count + 2)
    heading = turn_rad * np.clip(3 * (places - 1) / count - 1, 0, 1)
    lengths = 0.25 * size * np.minimum(places - 1, count + 1 - places).clip(0, 2) / 2
    path = np.cumsum(lengths * np.exp(1j * heading))
    sides = tuple(SIDES[place % 2] for place in places)
    land = np.append([np.nan, np.nan], 0.65 * np.sqrt(size) * np.arange(1, count + 1))
    position = beside_path(sides, np.column_stack([path.real, path.imag, heading]), 0.17 * size)
    return Footsteps(sides, position, heading, land - 0.5 * np.sqrt(size), land)


def _motor(limit_nm: float, torque_nm: float, damping: float, _: float, rate_rad_s: float) -> tuple[float, float]:
    """A motor's torque [N·m] at a joint's rate, and its damping [N·m·s/rad]."""
    return min(max(torque_nm - damping * rate_rad_s, -limit_nm), limit_nm), damping


class BalanceTrial:
    """Call `step` until `t` passes the controller's `end_s`, or the wearer falls.

    Args:
        body: The wearer in the exoskeleton, who may differ from the one that the controller knows.
        controller: Which has not run yet.
        pushes: On the pelvis: rows of time [s], and impulse forward and to the left [N·s]. Each lasts 0.1 s.
        seed: Of the sensors' errors, which are those of `DeviceSensors` and of this module.

    Attributes:
        t: [s].
        q: The true `COORDINATES`.
        wrenches: The ground's true force and moment about the origin on each foot, shape (2, 6).
        torques: Of the twelve motors [N·m].
        fell_at_s: None while the wearer is up.
        disturbances: Takes further pushes.
    """

    def __init__(
        self,
        body: Body,
        controller: BalanceController,
        pushes: Sequence[tuple[float, float, float]] = (),
        seed: int = 0,
    ) -> None:
        self.model, self._controller, self._sensors = build_model(body), controller, DeviceSensors()
        self._data, self._world = self.model.createData(), World(body, build_urdf(body))
        self._laws: Array = np.zeros((LEGS, 2))
        self.disturbances = Disturbances(sorted(pushes), ())
        self._stiffness = UPPER_STIFFNESS_NM_RAD * body.mass_kg / Body.mass_kg * body.scale**2
        self._random = np.random.default_rng(seed)
        self._biases = self._random.normal(size=(2, 3)) * [[ACCELEROMETER_BIAS_M_S2], [GYROSCOPE_BIAS_RAD_S]]
        self.t = controller.start_s
        self.q: Array = np.append(controller.estimate.q, UPPER_BODY)
        self._world.place(self.q)
        self._v: Array = np.zeros(len(self.q))
        self._lowest_m = FALLEN_SHARE * self.q[2]
        self.wrenches: Array = np.zeros((2, 6))
        self.torques: Array = np.zeros(LEGS)
        self.fell_at_s: float | None = None
        self._delayed: deque[Senses] = deque()

    @property
    def com(self) -> Array:
        """The true centre of mass [m]."""
        return pin.centerOfMass(self.model, self._data, self.q).copy()

    def step(self) -> None:
        """Advance by one tick, unless the wearer has fallen."""
        if self.fell_at_s is not None:
            return
        if len(self._delayed) > round(self._sensors.delay_s / SAMPLE_S) - 1:
            commands = self._controller(self._delayed.popleft())
            laws = np.array([(commands[name].torque_nm, commands[name].damping_nm_s_rad) for name in JOINTS[:LEGS]])
            self._laws = laws + np.exp(-SAMPLE_S / MOTOR_LAG_S) * (self._laws - laws)
        couplings = {
            joint: partial(_motor, TORQUES_NM[joint], torque, damping)
            for joint, (torque, damping) in enumerate(self._laws.tolist())
        }
        self.torques = np.array([motor(0.0, self._v[BASE + joint])[0] for joint, motor in couplings.items()])
        torques = np.zeros(len(JOINTS))
        upper = slice(BASE + LEGS, None)
        torques[LEGS:] = self._stiffness * (UPPER_BODY - self.q[upper] - UPPER_DAMPING_S * self._v[upper])
        self.wrenches = self._world.step(torques, self.disturbances.force(self.t, self.q[3], None), None, couplings)
        self.t, before = self.t + SAMPLE_S, self._v
        self.q, self._v = np.split(self._world.states()[0], 2)
        self._delayed.append(self._sense((self._v - before)[:3] / SAMPLE_S))
        if self.q[2] < self._lowest_m or np.abs(self.q[4:BASE]).max() > FALLEN_RAD:
            self.fell_at_s = self.t

    def _sense(self, acceleration: Array) -> Senses:
        model, data, sensors, noise = self.model, self._data, self._sensors, self._random.standard_normal
        pin.forwardKinematics(model, data, self.q, self._v)
        pelvis, pressure = model.getFrameId("pelvis"), np.zeros((2, 2))
        force = pin.updateFramePlacement(model, data, pelvis).rotation.T @ np.add(acceleration, [0, 0, GRAVITY])
        spin = pin.getFrameVelocity(model, data, pelvis, pin.LOCAL).angular
        for foot, (side, (_, _, load, mx, my, _)) in enumerate(zip(SIDES, self.wrenches.tolist(), strict=True)):
            if load > sensors.switch_n:
                ankle = pin.updateFramePlacement(model, data, model.getFrameId(f"{side}_foot"))
                pressure[foot] = ankle.actInv(np.array([-my / load, mx / load, 0]))[:2]
        legs = slice(BASE, BASE + LEGS)
        return Senses(
            self.t,
            np.round(self.q[legs] / sensors.encoder_step_rad) * sensors.encoder_step_rad,
            self._v[legs] + sensors.rate_noise_rad_s * noise(LEGS),
            force + self._biases[0] + ACCELEROMETER_NOISE_M_S2 * noise(3),
            spin + self._biases[1] + GYROSCOPE_NOISE_RAD_S * noise(3),
            self.wrenches[:, 2] + sensors.load_noise_n * noise(2),
            pressure + PRESSURE_NOISE_M * noise((2, 2)),
        )
