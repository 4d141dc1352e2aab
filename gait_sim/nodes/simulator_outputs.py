"""Publishes a simulation's samples: sensors and joints at 200 Hz, the truth at 100 Hz and the body at 29 Hz."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pinocchio as pin
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PointStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import Imu, JointState, MagneticField
from std_msgs.msg import Header, String

from gait_analysis.conventions import INITIAL_CONTACT, JOINTS, SIDES, TOE_OFF, Array
from gait_analysis.nodes.frames import ODOM, Broadcaster
from gait_analysis.nodes.messages import RESET_TOPIC, fill_imu, imu_topic, new_imu, set_xyz, to_header, to_stamp
from gait_analysis.nodes.qos import LATCHED, STREAM
from gait_sim.nodes.display import BodyDisplay, SceneryDisplay, set_pose
from gait_sim.nodes.simulator_settings import SimulatorSettings
from gait_sim.physics.exoskeleton import ASSISTED_JOINTS
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.trace import Trace
from gait_sim.physics.world import RATE_HZ

# The true state is published once in this many samples.
_TRUTH_EVERY = 2
# The markers are published once in this many samples, which is often enough for a screen.
_DISPLAY_EVERY = 7
# Real magnetometers are slower than the IMU beside them, so one sample in this many is published.
_MAGNETOMETER_EVERY = 4
_TESLA_PER_UT = 1e-6
_ASSISTED = [JOINTS.index(name) for name in ASSISTED_JOINTS]


class SimulatorOutputs:
    """Messages are built once and refilled, which costs a fraction of building them anew."""

    def __init__(self, node: Node, settings: SimulatorSettings, publish_clock: Callable[[float], None]) -> None:
        def output(kind: type, topic: str) -> Publisher:
            return node.create_publisher(kind, topic, STREAM)

        scenario, prefix, self._odom = settings.scenario(), settings.frame_prefix, settings.frame(ODOM)
        self._publish_clock = publish_clock
        self._header = header = to_header(0, self._odom)
        self._imus = [(output(Imu, imu_topic(name)), new_imu(name, True, prefix)) for name in scenario.placements]
        self._magnetometers = [output(MagneticField, f"imu/{name}/mag") for name in scenario.placements]
        self._joints = output(JointState, "joint_states"), JointState(header=header, name=JOINTS)
        self._assistance = output(JointState, "sim/exo_effort"), JointState(header=header, name=ASSISTED_JOINTS)
        self._wrenches = [output(WrenchStamped, f"sim/{side}/wrench") for side in SIDES]
        self._com, self._zmp = output(PointStamped, "sim/com"), output(PointStamped, "sim/zmp")
        self._odometry = output(Odometry, "sim/odometry"), Odometry(header=header, child_frame_id=prefix + "pelvis")
        self._wrench, self._point = WrenchStamped(header=header), PointStamped(header=header)
        self._events = {
            (side, event): output(Header, f"sim/{side}/{event}")
            for side in SIDES
            for event in (INITIAL_CONTACT, TOE_OFF)
        }
        self._reset = node.create_publisher(Header, RESET_TOPIC, LATCHED)
        self._mode_output, self._mode = node.create_publisher(String, "sim/mode", LATCHED), ""
        self.tf = Broadcaster(node, settings.publish_tf, static=True)
        self._display = BodyDisplay(node, settings, self.tf)
        self._scenery = SceneryDisplay(node, settings)

    def show(self, simulation: Simulation) -> None:
        """Take the body of a new simulation, and tell the analysis that it starts at the origin."""
        self._reset.publish(to_header(simulation.next_s, self._odom))
        self._zero_moment_points = simulation.zero_moment_points
        self._model, self._data = simulation.model, simulation.model.createData()
        self._pelvis = self._model.getFrameId("pelvis")
        self._display.show(
            simulation.plan.body,
            simulation.model,
            dict(zip(simulation.scenario.placements, simulation.imus.mountings, strict=True)),
        )
        self._scenery.show(simulation.surroundings)

    def publish(self, trace: Trace) -> None:
        """Publish the samples of `trace`, each after its tick of the clock, and then its true events."""
        zmp = self._zero_moment_points(trace)
        for row, t in enumerate(trace.t.tolist()):
            number, stamp = round(t * RATE_HZ), to_stamp(t)
            self._header.stamp = stamp
            self._publish_clock(t)
            self._publish_sensors(stamp, trace.imus.values[row].tolist(), trace.imus.kept[row].tolist(), number)
            output, joints = self._joints
            joints.position, joints.velocity = trace.q[row, 6:].tolist(), trace.v[row, 6:].tolist()
            joints.effort = trace.torques[row].tolist()
            output.publish(joints)
            if number % _TRUTH_EVERY == 0:
                self._publish_truth(trace.q[row], trace.v[row], trace.wrenches[row], zmp[row])
                output, applied = self._assistance
                applied.effort = trace.assistance[row, _ASSISTED].tolist()
                output.publish(applied)
            if trace.modes[row] != self._mode:
                self._mode = trace.modes[row]
                self._mode_output.publish(String(data=self._mode))
            if number % _DISPLAY_EVERY == 0:
                self._display.publish(stamp, trace.q[row])
        for event in trace.events:
            self._events[event.side, event.event].publish(to_header(max(event.t, 0), self._odom))

    def _publish_sensors(self, stamp: Time, values: list[list[list[float]]], kept: list[bool], number: int) -> None:
        for (output, imu), compass, (force, rate, field), arrived in zip(
            self._imus, self._magnetometers, values, kept, strict=True
        ):
            if not arrived:
                continue
            output.publish(fill_imu(imu, stamp, force, rate))
            if number % _MAGNETOMETER_EVERY == 0 and compass.get_subscription_count():
                message = MagneticField(header=imu.header)
                set_xyz(message.magnetic_field, _TESLA_PER_UT * np.array(field))
                compass.publish(message)

    def _publish_truth(self, q: Array, v: Array, wrenches: Array, zmp: Array) -> None:
        for output, wrench in zip(self._wrenches, wrenches.tolist(), strict=True):
            set_xyz(self._wrench.wrench.force, wrench[:3])
            set_xyz(self._wrench.wrench.torque, wrench[3:])
            output.publish(self._wrench)
        com = pin.centerOfMass(self._model, self._data, q, v, False)
        for output, point in ((self._com, com), (self._zmp, zmp)):
            if np.isfinite(point[0]):
                set_xyz(self._point.point, point)
                output.publish(self._point)
        output, odometry = self._odometry
        pose, twist = odometry.pose.pose, odometry.twist.twist
        set_pose(pose.position, pose.orientation, pin.updateFramePlacement(self._model, self._data, self._pelvis))
        velocity = pin.getFrameVelocity(self._model, self._data, self._pelvis, pin.LOCAL)
        set_xyz(twist.linear, velocity.linear)
        set_xyz(twist.angular, velocity.angular)
        output.publish(odometry)
