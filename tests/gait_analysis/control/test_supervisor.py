import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.control import Impedance, JointLimits, Readings, Supervisor
from gait_analysis.control.commands import as_spring
from gait_analysis.errors import BadInput

KNEE = "right_knee_flexion"
EXOSKELETON = JointLimits((-30, 20), 400, (0.0, 2.0))
PROSTHESIS = JointLimits((-120, 120), 2400, (-0.1, 2.0), Impedance(150, 30), ratchet=True)


def at(tick, angle=1.0, rate=0.0):
    return Readings(tick / 200, angles={KNEE: angle}, rates={KNEE: rate})


def torque_of(command, angle=1.0, rate=0.0):
    if not isinstance(command, Impedance):
        return command
    return command.stiffness_nm_rad * (command.angle_rad - angle) - command.damping_nm_s_rad * rate + command.torque_nm


def after_the_ramp(limits=EXOSKELETON, command=0.0):
    supervisor = Supervisor({KNEE: limits})
    for tick in range(-300, 0):
        supervisor.step(at(tick), {KNEE: command})
    return supervisor


def run(supervisor, commands, **state):
    return [torque_of(supervisor.step(at(k, **state), one)[KNEE], **state) for k, one in enumerate(commands)]


def test_the_start_is_a_ramp_of_one_second():
    torques = run(Supervisor({KNEE: EXOSKELETON}), [{KNEE: 10.0}] * 250)
    assert torques == pytest.approx(np.minimum(np.arange(250) / 20, 10))


@pytest.mark.parametrize("command", [500.0, Impedance(1000, 1, 1.5)])
def test_a_step_rises_at_the_rate_up_to_the_limit(command):
    supervisor = after_the_ramp()
    assert run(supervisor, [{KNEE: command}] * 15) == pytest.approx(np.minimum(2 * np.arange(1, 16), 20))
    assert supervisor.saturated == [KNEE]


@pytest.mark.parametrize(
    ("angle", "command", "allowed"), [(2.1, 9, 0), (2.1, -9, -9), (-0.1, -9, 0), (1.97382, 20, 10)]
)
def test_a_motor_drives_no_joint_out_of_its_range_but_may_bring_it_back(angle, command, allowed):
    assert run(after_the_ramp(), [{KNEE: command}] * 30, angle=angle)[-1] == pytest.approx(allowed, abs=1e-3)


def test_a_spring_that_the_joint_stretches_is_not_rate_limited():
    spring = Impedance(100, 0, 1.0)
    assert after_the_ramp(command=spring).step(at(0, angle=1.2), {KNEE: spring})[KNEE] is spring


COMMANDS = st.floats(-1e6, 1e6) | st.builds(
    Impedance, st.floats(0, 2000), st.floats(0, 50), st.floats(-3, 3), st.floats(-1e3, 1e3)
)


@given(st.lists(st.tuples(COMMANDS, st.floats(-0.5, 2.5), st.floats(-20, 20)), min_size=1, max_size=30))
def test_no_commands_pass_the_limits(ticks):
    supervisor, before = after_the_ramp(), 0.0
    for tick, (command, angle, rate) in enumerate(ticks):
        sent = supervisor.step(at(tick, angle, rate), {KNEE: command})[KNEE]
        least, most = -30 * min(max(angle / 0.05236, 0), 1), 20 * min(max((2 - angle) / 0.05236, 0), 1)
        torque = torque_of(sent, angle, rate)
        assert least - 1e-3 <= torque <= most + 1e-3
        assert abs(torque - np.clip(torque_of(before, angle, rate), least, most)) <= 2 + 1e-3
        assert supervisor.torques[KNEE] == pytest.approx(torque, abs=1e-6)
        before = sent


@given(COMMANDS.filter(lambda one: abs(torque_of(one)) < 1000))
def test_a_spring_stands_in_for_any_command(command):
    spring = as_spring(command, 1.0)
    assert spring.torque_nm == 0
    assert torque_of(spring, 1.0, 2.0) == pytest.approx(torque_of(command, 1.0, 2.0), abs=1e-6)


def test_a_command_that_is_not_renewed_ends_after_the_time_out():
    assert run(after_the_ramp(command=10.0), [{}] * 25) == [10] * 19 + [0] * 6


@pytest.mark.parametrize("tick", [30, -100])
def test_a_late_tick_and_a_clock_that_falls_back_start_the_ramp_anew(tick):
    supervisor = after_the_ramp(command=10.0)
    assert [supervisor.step(at(tick + k), {KNEE: 10.0})[KNEE] for k in range(3)] == pytest.approx([0, 0.05, 0.1])


@pytest.mark.parametrize("angle", [math.nan, 45.0])
def test_a_failed_encoder_is_refused(angle):
    with pytest.raises(BadInput, match="encoder of right_knee_flexion"):
        after_the_ramp().step(at(0, angle), {KNEE: 1.0})


def test_a_stopped_prosthetic_knee_bears_weight_and_swings_forward_but_never_kicks():
    supervisor = after_the_ramp(PROSTHESIS)
    supervisor.stop("a button")

    def torque(angle, rate=0.0):
        return torque_of(supervisor.step(at(0, angle, rate), {KNEE: 50.0})[KNEE], angle, rate)

    assert torque(1.5) == pytest.approx(0)
    assert torque(0.8, rate=-4) == pytest.approx(1.2)
    assert torque(0.2) == pytest.approx(0)
    assert torque(0.4, rate=1) == pytest.approx(-150 * 0.2 - 30)
    assert supervisor.hold()[KNEE] == Impedance(150, 30, 0.2)
