"""A plan gone through as in a harness: the body moves as planned, and a swinging prosthesis by its own motors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.prosthesis import joint_springs, prosthetic_motors
from gait_sim.physics import Scenario
from gait_sim.physics.actuators import Actuators, Commands
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.world import SAMPLE_S
from gait_sim.plan import Plan
from gait_sim.sensors.device import DeviceSensors, DeviceSensorSet, Readings

Controller = Callable[[Readings], Commands]
_LATE_LOADS_S = 0.03
"""The load cells are this much later than on the bench. Otherwise a plan could count on a switch to unload the foot,
while the switch waits for the foot to be unloaded."""
_BASE = len(COORDINATES) - len(JOINTS)


@dataclass(frozen=True)
class Rehearsal:
    """The `body` with its motors, their controller made anew for each plan, and the bench's IMUs and `sensors`."""

    body: Body
    make_controller: Callable[[], Controller]
    scenario: Scenario
    sensors: DeviceSensors

    def laws(self, plan: Plan, t: Array, ankles_rad: Array | None = None) -> Array:
        """What the motors do while the body goes through the `plan`.

        Args:
            t: The times of the samples, from 0 on [s].
            ankles_rad: The dorsiflexion at each in place of the plan's, for a body that leans forward.

        Returns:
            For each of the `prosthetic_motors` and each sample, the motor's offset [N·m], stiffness [N·m/rad] and
            damping [N·m·s/rad]. The offset is that of the torque that came, and so holds the motor's limits too.
        """
        simulation = Simulation(plan, Scenario(placements=self.scenario.placements, sensors=self.scenario.sensors))
        trace, joints = simulation.advance(len(t) + 1), prosthetic_motors(self.body)
        q, v, rows = trace.q.copy(), trace.v.copy(), np.array([COORDINATES.index(name) for name in joints])
        for side in SIDES if ankles_rad is not None else ():
            q[:-1, COORDINATES.index(f"{side}_ankle_dorsiflexion")] = ankles_rad
        swinging = ~plan.in_contact(trace.t)[:, [SIDES.index(name.partition("_")[0]) for name in joints]]
        controller, actuators = self.make_controller(), Actuators(self.scenario.device, self.body)
        sensors = DeviceSensorSet(replace(self.sensors, drop_outs=()), actuators.joints, seed=0)
        swing, delay = _Swing(self.body, simulation.model), round(self.sensors.delay_s / SAMPLE_S)
        readings, laws = [], []
        for now, (time, planned_a) in enumerate(zip(t.tolist(), plan.a(t), strict=True)):
            loads = trace.wrenches[max(now - round(_LATE_LOADS_S / SAMPLE_S), 0)]
            readings.append(sensors.measure(time, q[now], v[now], loads, trace.imus.readings(now)))
            if now >= delay:
                actuators.command(time, controller(readings[now - delay]))
            torques = actuators.step(time, q[now, _BASE:], v[now, _BASE:])[0][rows - _BASE]
            stiffness, damping = np.transpose([actuators.impedance(name) for name in joints])
            laws.append([torques + stiffness * q[now, rows] + damping * v[now, rows], stiffness, damping])
            if (free := swinging[now] & swinging[now + 1]).any():
                own, motors = rows[free], np.array([torques, stiffness, damping])[:, free]
                v[now + 1, own] = swing.next_rates(own, q[now], v[now], planned_a, motors)
                q[now + 1, own] = q[now, own] + SAMPLE_S * v[now + 1, own]
        return np.transpose(laws, (2, 0, 1))


class _Swing:
    """The forward dynamics of a few joints, while all other coordinates have given accelerations."""

    def __init__(self, body: Body, model: pin.Model) -> None:
        self._model, self._data = model, model.createData()
        self._springs = {COORDINATES.index(name): spring for name, spring in joint_springs(body).items()}

    def next_rates(self, rows: NDArray[np.intp], q: Array, v: Array, a: Array, motors: Array) -> Array:
        """The rates of the coordinates `rows` after one sample, by an implicit Euler step, since the foot is light.

        `motors` has their torques, stiffnesses and dampings as rows.
        """
        springs = [(self._springs[row], q[row], v[row]) for row in rows]
        own = [(one.torque(angle, rate), one.local_stiffness(angle), one.damping) for one, angle, rate in springs]
        torques, stiffness, damping = motors + np.transpose(own)
        locked = a.copy()
        locked[rows] = 0
        net = torques - pin.rnea(self._model, self._data, q, v, locked)[rows] - SAMPLE_S * stiffness * v[rows]
        upper = np.triu(pin.crba(self._model, self._data, q))
        mass = (upper + np.triu(upper, 1).T)[np.ix_(rows, rows)]
        return v[rows] + SAMPLE_S * np.linalg.solve(mass + np.diag(SAMPLE_S * (damping + SAMPLE_S * stiffness)), net)
