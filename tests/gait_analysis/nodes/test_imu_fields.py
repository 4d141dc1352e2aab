"""Drivers that the bag reader accepts give strides live too."""

import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from gait_analysis.imu import GaitTracker
from gait_analysis.nodes.imu_fields import ImuFields
from gait_analysis.nodes.messages import fill_imu, new_imu, to_stamp
from support.feet import Walk

WALK = Walk(duration_s=7)
ZERO = (0, 0, 0)


def message(force, rate, force_flag=0, rate_flag=0):
    imu = fill_imu(new_imu("left_foot"), to_stamp(0), force, rate)
    imu.linear_acceleration_covariance[0], imu.angular_velocity_covariance[0] = force_flag, rate_flag
    return imu


DRIVERS = {
    "flags the unknown covariances": lambda force, rate: [message(force, rate, -1, -1)],
    "takes turns": lambda force, rate: [message(ZERO, rate), message(force, ZERO)],
    "takes turns with flags": lambda force, rate: [message(force, rate, -1, 0), message(force, rate, 0, -1)],
}


def lengths(driver):
    tracker, fields, imu, found = GaitTracker(["left_foot"]), ImuFields(), WALK.imu("left", 100), []
    for t, force, rate in zip(imu.t, imu.acceleration, imu.angular_velocity, strict=True):
        for sample in filter(None, map(fields.sample, driver(force, rate))):
            found += [stride["length_m"] for stride in tracker.push("left_foot", t, *sample).strides]
    return found, tracker.problems()


@pytest.mark.parametrize("driver", DRIVERS)
def test_the_strides_are_those_of_a_sound_driver(driver):
    sound, _ = lengths(lambda force, rate: [message(force, rate)])
    assert len(sound) >= 3
    assert lengths(DRIVERS[driver]) == (pytest.approx(sound, abs=0.01), {})


def test_a_field_that_is_missing_is_still_named():
    assert "needs a gyroscope" in lengths(lambda force, rate: [message(force, ZERO, 0, -1)])[1]["left_foot"]
    assert "acceleration is zero" in lengths(lambda force, rate: [message(ZERO, rate, -1, 0)])[1]["left_foot"]
