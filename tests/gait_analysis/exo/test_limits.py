"""A device's signs, sides and limits, against the documented figures and the kinematics of constant acceleration."""

import numpy as np
import pytest

from gait_analysis.conventions import JOINTS
from gait_analysis.errors import BadInput
from gait_analysis.exo import Cycle, Device, DeviceJoints, LiveReferences, Proportions
from gait_analysis.exo.live.limits import Limiter
from support.exo import walk


def test_the_released_name_is_the_same_class():
    assert Device is DeviceJoints


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(
    ("joint", "low", "high"),
    [
        ("hip_flexion", -30, 60),
        ("knee_flexion", 0, 90),
        ("ankle_dorsiflexion", -35, 30),
        ("hip_adduction", -25, 25),
        ("shoulder_flexion", -60, 120),
        ("shoulder_abduction", -20, 90),
        ("elbow_flexion", 0, 150),
    ],
)
def test_default_limits_turn_round_with_the_sign_and_given_ones_do_not(side, joint, low, high):
    def limits_deg(**options):
        return np.degrees(DeviceJoints([f"{side}_{joint}"], **options).range()).ravel()

    assert limits_deg() == pytest.approx([low, high])
    assert limits_deg(signs=[-1]) == pytest.approx([-high, -low])
    assert limits_deg(signs=[-1], lower=[-np.pi / 18], upper=[np.pi / 9]) == pytest.approx([-10, 20])


@pytest.mark.parametrize(("direction", "end"), [(1, 1.2), (-1, -0.9)])
def test_a_joint_uses_its_acceleration_speed_and_range_in_full_and_no_more(direction, end):
    limiter = Limiter(DeviceJoints(["left_hip_flexion"], lower=[-0.9], upper=[1.2], max_speed=2, max_acceleration=10))
    dt, rows = 0.002, [(np.zeros(1), np.zeros(1))]
    for _ in range(600):
        rows.append(limiter.move(*rows[-1], np.array([50.0 * direction]), dt))
    position, velocity = np.array(rows)[..., 0].T
    assert (position[50], velocity[50]) == pytest.approx((direction * 10 * 0.1**2 / 2, direction * 10 * 0.1))
    assert np.abs(velocity).max() == pytest.approx(2)
    assert np.abs(np.diff(velocity)).max() == pytest.approx(10 * dt)
    assert np.abs(position).max() <= abs(end)
    assert position[-100:] == pytest.approx(end, abs=0.001)
    # Pressed against a limit, the velocity alternates within one tick's change.
    assert np.abs(velocity[-100:]).max() < 10 * dt


@pytest.mark.parametrize(("name", "low", "high"), [("max_speed", 0.1, 30), ("max_acceleration", 1, 300)])
def test_speed_and_acceleration_are_refused_just_outside_their_ranges(name, low, high):
    for inside, outside in ((low, 0.99 * low), (high, 1.01 * high)):
        DeviceJoints(**{name: inside})
        with pytest.raises(BadInput, match=name):
            DeviceJoints(**{name: outside})


def test_each_joint_gets_its_own_angle_with_its_own_sign():
    angles = np.zeros((9, len(JOINTS)))
    given = {"right_hip_flexion": 0.3, "left_hip_flexion": -0.2, "left_knee_flexion": 0.5, "right_knee_flexion": 0.7}
    angles[:, [JOINTS.index(joint) for joint in given]] = list(given.values())
    references = LiveReferences(1.75, DeviceJoints(list(given), signs=[1, -1, 1, -1]))
    references.use_cycle(Cycle(JOINTS, angles, 1.3))
    assert walk(references, 3, lambda t: (0.9, 1.3)).joint_position[-1] == pytest.approx(
        [0.3, 0.2, 0.5, -0.7], abs=1e-3
    )


@pytest.mark.parametrize(("side", "lag"), [("right", 0), ("left", 0.5)])
def test_the_built_in_cycle_has_the_signs_and_timing_of_walking(side, lag):
    device = DeviceJoints([f"{side}_{joint}" for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")])
    run = walk(LiveReferences(1.75, device), 4, lambda t: (0.9, 1.365))
    phase, (hip, knee, ankle) = (run.phase[-250:] + lag) % 1, np.degrees(run.joint_position[-250:]).T
    # The hip extends in terminal stance, the ankle plantarflexes at toe-off, and the knee flexes in early swing.
    for angle, extreme, when, degrees in (
        (hip, np.argmin, 0.52, -15),
        (ankle, np.argmin, 0.63, -18),
        (knee, np.argmax, 0.72, 63),
    ):
        assert phase[extreme(angle)] == pytest.approx(when, abs=0.04)
        assert angle[extreme(angle)] == pytest.approx(degrees, abs=6)


@pytest.mark.parametrize(("length_m", "valid"), [(1.55 * 1.6, True), (1.57 * 1.6, False), (-0.01, False)])
def test_a_stride_is_believed_up_to_the_documented_length(length_m, valid):
    references = LiveReferences(1.6)
    references.observe_phase(0, {"left": (0.1, 1.0)})
    references.observe_stride(length_m)
    assert references.step(0).valid is valid


def test_proportions_are_an_adults_in_metres():
    size = Proportions.of_height(1.8)
    assert (size.com_height, size.foot_length, size.step_width) == pytest.approx((1.0, 0.27, 0.12), rel=0.03)
    assert -size.foot_length / 2 < size.heel[0] < 0 < size.forefoot[0] < size.foot_length / 2
