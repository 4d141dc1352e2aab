"""A 200 Hz control loop without ROS: python examples/exoskeleton_loop.py RECORDING

The recording, such as one from `gait simulate`, stands in for two IMUs on the feet. When it ends the sensors fall
silent, and the references come to a hold. Replace `samples_until` and `send` with your drivers.
This is research software, not a medical device.
"""

import math
import sys
import time
from collections import deque
from collections.abc import Iterator

from gait_analysis.conventions import Array
from gait_analysis.exo import DeviceJoints, LiveReferences
from gait_analysis.exo.live.generator import Reference
from gait_analysis.imu import GaitTracker
from gait_analysis.recording import read_recording
from gait_analysis.terminal import tolerate_terminal

RATE_HZ = 200
HEIGHT_M = 1.75
FEET = ("left_foot", "right_foot")
DEVICE = DeviceJoints(
    joints=["right_hip_flexion", "right_knee_flexion"],
    names=["hip", "knee"],
    signs=[1, -1],
    lower=[math.radians(-25), math.radians(-80)],
    upper=[math.radians(60), 0],
)
Sample = tuple[float, str, Array, Array]


def samples_until(t: float, waiting: deque[Sample]) -> Iterator[Sample]:
    """Time [s], placement, acceleration [m/s²] and angular velocity [rad/s] of each sample that has arrived."""
    while waiting and waiting[0][0] <= t:
        yield waiting.popleft()


def send(tick: int, reference: Reference) -> None:
    """Stands in for the motors: prints four references a second."""
    if tick % (RATE_HZ // 4) == 0:
        hip, knee = map(math.degrees, reference.joint_position)
        print(f"{reference.t:6.2f} s  hip {hip:5.1f}°  knee {knee:5.1f}°  {reference.state:8}  {reference.problem}")


def main(path: str) -> None:
    imus = read_recording(path).imus
    if lacking := [foot for foot in FEET if foot not in imus or imus[foot].angular_velocity is None]:
        sys.exit(f"{path} has no IMU with a gyroscope at {' or '.join(lacking)}")
    samples = [
        (t, foot, acceleration, rate)
        for foot in FEET
        for t, acceleration, rate in zip(
            imus[foot].t, imus[foot].acceleration, imus[foot].angular_velocity, strict=True
        )
    ]
    waiting = deque(sorted(samples, key=lambda sample: sample[0]))
    first_s, last_s = waiting[0][0], waiting[-1][0]
    tracker, references = GaitTracker(FEET), LiveReferences(HEIGHT_M, DEVICE)

    start = time.monotonic()
    for tick in range(round((last_s - first_s + 1) * RATE_HZ)):
        time.sleep(max(start + tick / RATE_HZ - time.monotonic(), 0))
        now = first_s + tick / RATE_HZ
        for t, foot, acceleration, rate in samples_until(now, waiting):
            update = tracker.push(foot, t, acceleration, rate)
            references.observe_phase(tracker.t, tracker.phases(timeout_s=0.08))
            for stride in update.strides:
                if math.isfinite(stride["length_m"]):
                    references.observe_stride(stride["length_m"])
            for pose in update.poses:
                references.observe_pose(pose.t, pose.x, pose.y, pose.heading_rad, pose.z)
        send(tick, references.step(now))


if __name__ == "__main__":
    tolerate_terminal()
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
