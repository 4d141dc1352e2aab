"""Time from publishing an IMU message to receiving its phase in another process: python benchmarks/wearables_live.py

The same samples are then timed through the library alone, to show how much of that is ROS.
"""

import os
import time

import numpy as np
import psutil
import rclpy
from sensor_msgs.msg import Imu, JointState
from wearables_scores import folders, read_once, show

from gait_analysis.imu import GaitTracker
from gait_analysis.nodes.messages import fill_imu, imu_topic, new_imu, to_stamp
from gait_analysis.nodes.qos import STREAM
from gait_suite.graph.network import loopback_environment, unused_domain
from gait_suite.graph.processes import start_node, stop_node

SAMPLES = 2000


def through_ros(imus) -> list[float]:
    os.environ.update(loopback_environment(unused_domain()))
    rclpy.init()
    node, sent, delays = rclpy.create_node("stopwatch"), {}, []

    def on_phase(message):
        delays.append(time.perf_counter() - sent[message.header.stamp.sec, message.header.stamp.nanosec])

    listener = node.create_subscription(JointState, "gait/phase", on_phase, STREAM)
    outputs = {name: (node.create_publisher(Imu, imu_topic(name), STREAM), new_imu(name)) for name in imus}
    executor = rclpy.get_global_executor()
    executor.add_node(node)
    detector = start_node("gait_analysis.nodes.step_detector", os.environ, {})
    try:
        while not (listener.get_publisher_count() and all(out.get_subscription_count() for out, _ in outputs.values())):
            executor.spin_once(timeout_sec=0.1)
        time.sleep(1)
        spent_s = sum(psutil.Process(detector.pid).cpu_times()[:2])
        for i, t in enumerate(imus["left_foot"].t[:SAMPLES]):
            # Waiting for each answer keeps a busy machine's backlog out of the figure.
            deadline = time.perf_counter() + 1
            while len(delays) < i and time.perf_counter() < deadline:
                executor.spin_once(timeout_sec=0.1)
            time.sleep(0.004)
            stamp = to_stamp(t)
            sent[stamp.sec, stamp.nanosec] = time.perf_counter()
            for name, (publisher, message) in outputs.items():
                publisher.publish(fill_imu(message, stamp, imus[name].acceleration[i], imus[name].angular_velocity[i]))
        spent_s = sum(psutil.Process(detector.pid).cpu_times()[:2]) - spent_s
        print(f"The node's processor time for each IMU message: {1000 * spent_s / SAMPLES / len(imus):.2f} ms")
    finally:
        stop_node(detector)
        rclpy.shutdown()
    return delays


def through_library(imus) -> list[float]:
    tracker, delays = GaitTracker(list(imus)), []
    for i, t in enumerate(imus["left_foot"].t[:SAMPLES].tolist()):
        for name, imu in imus.items():
            sample = imu.acceleration[i].tolist(), imu.angular_velocity[i].tolist()
            start = time.perf_counter()
            tracker.push(name, t, *sample)
            tracker.phases()
            delays.append(time.perf_counter() - start)
    return delays


if __name__ == "__main__":
    feet = read_once(folders("gaitmap_healthy/*")[0]).imus
    rows = {
        way.__name__: dict(
            zip(("5 % ms", "median ms", "95 % ms"), 1000 * np.percentile(way(feet), [5, 50, 95]), strict=True)
        )
        for way in (through_ros, through_library)
    }
    show(f"Two feet; load average {os.getloadavg()[0]:.1f}", rows)
