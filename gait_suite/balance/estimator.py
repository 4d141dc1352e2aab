"""The body's state from the device's own sensors: encoders, an IMU on the pelvis, and the pressure under each sole."""

import math
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from gait_analysis.control.readings import TICK_S
from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_sim.body import Body, build_model
from gait_sim.body.foot import foot_of

BASE = 6
"""How many coordinates the pelvis has. They come first in the state."""
LEGS = 12
"""How many coordinates both legs have together. They follow those of the pelvis."""
UPPER_BODY = np.array([0.0, 0.0, 0.15, 0.3, 0.0, 0.15, 0.3])
"""The angles at which the wearer is taken to hold the trunk and the arms [rad]. The device does not measure them."""
VELOCITY_GAIN = 15.0
"""How quickly the integrated acceleration is drawn to the velocity that the legs show [1/s]."""
TILT_GAIN = 0.5
"""How quickly a tilt that makes those two drift apart is corrected [1/s]."""
OFFSET_GAIN = 0.5
"""How quickly the measured ZMP corrects the model's COM [1/s]."""
LARGEST_MISMATCH_M = 0.03
"""A larger mismatch between the measured ZMP and the COM's motion is a push, and counts as this much."""
PLANTED_BW = 0.15
"""A foot that bears this share of the weight stays where it is."""


class Senses(NamedTuple):
    """What the device measures at the time `t` [s].

    Attributes:
        angles, rates: Of the twelve joints of the legs [rad, rad/s].
        acceleration, angular_velocity: Of the IMU between the hips, in the pelvis' axes [m/s², rad/s].
        loads: The vertical force on the left and the right sole [N].
        pressure: The centre of pressure on each sole, ahead of and to the left of the ankle [m], shape (2, 2).
    """

    t: float
    angles: Array
    rates: Array
    acceleration: Array
    angular_velocity: Array
    loads: Array
    pressure: Array


def leg_model(body: Body) -> pin.Model:
    """The `body`'s model with its upper body locked in `UPPER_BODY`."""
    model = build_model(body)
    locked = [joint for joint in range(1, model.njoints) if model.joints[joint].idx_q >= BASE + LEGS]
    return pin.buildReducedModel(model, locked, np.append(np.zeros(BASE + LEGS), UPPER_BODY))


def support_of(body: Body) -> tuple[Array, Array]:
    """The rectangle between a flat sole's rockers: its middle from the ankle, and its corner from that [m]."""
    heel, forefoot = foot_of(body).heel, foot_of(body).forefoot
    corner = np.array([forefoot.x - heel.x, heel.half_width + forefoot.half_width]) / 2
    return np.array([heel.x + corner[0], 0.0]), corner


class BodyEstimator:
    """Leg odometry fused with the IMU. It starts at rest in the pose `q`, which the device has brought the wearer to.

    The model's COM is never quite the wearer's. On the cart-table model the ZMP is c − c̈ / ω², so what the measured
    one differs from that on average is the error, and it is taken off.

    Attributes:
        q, v: The pelvis' coordinates and the legs', and their rates.
        com: [m], shape (3,).
        velocity: The angular momentum about the ground below the COM, over mass and height [m/s], shape (2,). It is
            the COM's velocity but for the limbs' swing, and changes by the centre of pressure alone.
        zmp: The measured one [m], shape (2,).
    """

    def __init__(self, body: Body, model: pin.Model, q: Array) -> None:
        self._model, self._data, self._foot = model, model.createData(), foot_of(body)
        self._frames = [model.getFrameId(f"{side}_foot") for side in SIDES]
        self._weight_n = GRAVITY * pin.computeTotalMass(model)
        self.q, self.v = q.copy(), np.zeros(len(q))
        self.com, self.velocity = pin.centerOfMass(model, self._data, q).copy(), np.zeros(2)
        self.zmp, self._offset = self.com[:2].copy(), 0j
        middle, self._corner = support_of(body)
        self._middle = np.append(middle, -self._foot.ankle_height)
        self._sink_m_n = self._foot.sink_m_per_bw / body.weight_n / 2
        pin.framesForwardKinematics(model, self._data, q)
        self._planted = np.array([self._data.oMf[frame].act(self._middle)[:2] for frame in self._frames])

    def update(self, senses: Senses) -> None:
        """Take the next tick's measurements."""
        q, v = self.q, self.v
        q[BASE:], v[BASE:] = senses.angles, senses.rates
        v[3:BASE] = _euler_rates(q[4], q[5], senses.angular_velocity)
        q[3:BASE] += TICK_S * v[3:BASE]
        v[:3] += TICK_S * (pin.rpy.rpyToMatrix(q[5], q[4], q[3]) @ senses.acceleration - [0, 0, GRAVITY])
        q[:3] += TICK_S * v[:3]
        self._stand_on_the_feet(senses)

        before, heading = self.velocity, complex(math.cos(q[3]), math.sin(q[3]))
        momentum, com = pin.computeCentroidalMomentum(self._model, self._data, q, v).vector, self._data.com[0].copy()
        self.velocity = (momentum[:2] + np.array([momentum[4], -momentum[3]]) / com[2]) * GRAVITY / self._weight_n
        offset = self._offset * heading
        self.com = com - [offset.real, offset.imag, 0]
        expected = self.com[:2] - com[2] / GRAVITY * (self.velocity - before) / TICK_S
        mismatch = complex(*(expected - self.zmp).clip(-LARGEST_MISMATCH_M, LARGEST_MISMATCH_M))
        self._offset += OFFSET_GAIN * TICK_S * mismatch / heading

    def _stand_on_the_feet(self, senses: Senses) -> None:
        """Correct the pelvis so that the loaded soles neither slide nor leave the ground."""
        q, v, data, foot = self.q, self.v, self._data, self._foot
        pin.forwardKinematics(self._model, data, q, v)
        loads = senses.loads / self._weight_n
        shares = (loads - PLANTED_BW / 2).clip(0)
        shares /= max(shares.sum(), 1e-9)
        middles, points, velocities = np.empty((3, 2, 3))
        for index, frame in enumerate(self._frames):
            pose = pin.updateFramePlacement(self._model, data, frame)
            twist = pin.getFrameVelocity(self._model, data, frame, pin.LOCAL_WORLD_ALIGNED)
            arm = pose.rotation @ [*senses.pressure[index], -foot.ankle_height]
            middles[index], points[index] = pose.act(self._middle), pose.translation + arm
            velocities[index] = twist.linear + pin.skew(twist.angular) @ arm
        # A sole's middle shares the load among four spheres, and its corner sinks four times as deep.
        aside = ((senses.pressure - self._middle[:2]) / self._corner).clip(-1, 1)
        sunk = points[:, 2] + self._sink_m_n * senses.loads * (1 + aside**2).prod(axis=1)
        error = shares @ np.column_stack([middles[:, :2] - self._planted, sunk])
        q[:3] -= error
        self._planted[loads < PLANTED_BW] = (middles - error)[loads < PLANTED_BW, :2]
        self.zmp = shares @ (points - error)[:, :2] if shares.any() else self.zmp

        drift = shares @ velocities
        v[:3] -= VELOCITY_GAIN * TICK_S * drift
        forward, left = pin.rpy.rpyToMatrix(0, 0, q[3]).T[:2] @ drift
        q[4:BASE] += TILT_GAIN * VELOCITY_GAIN * TICK_S / GRAVITY * np.array([-forward, left])


def _euler_rates(pitch: float, roll: float, angular_velocity: Array) -> tuple[float, float, float]:
    """The rates of yaw, pitch and roll, from the angular velocity in the body's axes."""
    x, y, z = angular_velocity.tolist()
    turning = y * math.sin(roll) + z * math.cos(roll)
    return turning / math.cos(pitch), y * math.cos(roll) - z * math.sin(roll), x + turning * math.tan(pitch)
