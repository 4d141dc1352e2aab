"""Each fault on purpose, in a controller's file on a powered leg."""

import math
import time
from itertools import count, islice
from pathlib import Path

import pandas as pd
import pytest

from gait_analysis.control import Impedance, Readings, run_loop
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_suite.control import load_controller
from gait_suite.control.loading import parse_settings
from gait_suite.control.verdict import judge

EXAMPLES = Path(__file__).parents[3] / "examples"
KNEE, ANKLE = "right_knee_flexion", "right_ankle_dorsiflexion"
SOURCE = """import sys, time
from gait_analysis.control import Impedance, Safety
DEVICE, SENSORS = "powered-knee-ankle", ()
{head}
class Controller:
    def __init__(self, body, push_nm=5.0):
        self.push_nm = push_nm
    def __call__(self, readings):
        if readings.t == {at}:
            {fault}
        return {{"right_knee_flexion": self.push_nm, "right_ankle_dorsiflexion": 0.0}}
"""


def load(folder, fault="pass", head="", at=3, **options):
    (folder / "mine.py").write_text(SOURCE.format(fault=fault, head=head, at=at))
    return load_controller(folder / "mine.py", **{"deadline_s": math.inf, **options})


def at(tick, knee=0.1):
    return Readings(tick / 200, angles={KNEE: knee, ANKLE: 0.0}, rates={KNEE: 0.0, ANKLE: 0.0})


def bears_weight(commands):
    knee = commands[KNEE]
    return isinstance(knee, Impedance) and knee.stiffness_nm_rad > 100 and knee.damping_nm_s_rad > 30


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ("return {'right_knee_flexion': float('nan')}", "the torque for right_knee_flexion is nan"),
        ("return {'right_knee_flexion': Impedance(-1, 0)}", "line 10: BadInput"),
        ("return {'left_knee_flexion': 1.0}", "no joint 'left_knee_flexion' with a motor"),
        ("return None", "by joint name, not None"),
        ("1 / 0", "mine.py, line 10: ZeroDivisionError"),
        ("sys.exit()", "line 10: it called exit()"),
        ("readings.loads['left']", "a sensor that the source lacks"),
        ("while True: time.sleep(0.01)", "no answer within 1 s"),
    ],
)
def test_a_fault_gives_the_safe_state_until_resume(tmp_path, fault, named):
    runner = load(tmp_path, fault, "SAFETY = Safety(timeout_s=1)", deadline_s=None if "while" in fault else math.inf)
    commands = [runner.step(at(tick)) for tick in range(700)]
    assert commands[599][KNEE] == 5 and all(map(bears_weight, commands[600:]))
    assert named in str(runner.failure) and not runner.never_worked
    runner.resume()
    commands = [runner.step(at(tick)) for tick in range(700, 950)]
    assert bears_weight(commands[0]) and commands[-1][KNEE] == 5 and runner.failure is None


@pytest.mark.parametrize(
    ("head", "fault", "named"),
    [
        ("SENSORS = ['right_load']", "pass", "needs right_load, which the source lacks"),
        ("del SENSORS", "readings.gait", "readings.gait needs left_foot, right_foot, which the source lacks"),
    ],
)
def test_a_sensor_that_the_source_lacks_is_named(tmp_path, head, fault, named):
    runner = load(tmp_path, fault, head, at=0)
    assert bears_weight([runner.step(at(tick)) for tick in range(210)][-1])
    assert named in str(runner.failure) and runner.never_worked


@pytest.mark.parametrize(
    ("head", "settings", "named"),
    [
        ("SENSORS = ['left_toe']", "", "SENSORS has no 'left_toe'"),
        ("SAFETY = Safety(torque_nm={'hip': (-5, 5)})", "", "torque_nm has no 'hip'"),
        ("SAFETY = Safety(torque_nm={'knee': (float('nan'), 5)})", "", "enclose 0"),
        ("SAFETY = Safety(range_rad={'knee': (20, 90)})", "", "range_rad must be"),
        ("", "push=1", "its settings are push_nm"),
        ("", "push_nm=strong", "like its default"),
        ("", "push_nm", "NAME=VALUE"),
    ],
)
def test_a_wrong_declaration_or_setting_is_refused(tmp_path, head, settings, named):
    with pytest.raises(BadInput, match=named):
        load(tmp_path, head=head, settings=parse_settings([settings]))


def test_the_file_can_narrow_the_motors_limits_but_not_widen_them(tmp_path):
    runner = load(tmp_path, head="SAFETY = Safety(torque_nm={'knee': (-999, 3)})")
    assert runner.supervisor.limits[KNEE].torque_nm == (-120, 3)


def test_the_plain_loop_sends_the_safe_state_while_a_driver_hangs_and_at_its_end(tmp_path):
    runner, sent, ticks = load(tmp_path, head="SAFETY = Safety(ramp_s=0.05, timeout_s=0.5)"), [], iter(range(60))

    def read():
        if (tick := next(ticks, None)) == 30:
            assert sent[-1][KNEE] == 5
            deadline = time.monotonic() + 30
            while not bears_weight(sent[-1]):
                assert time.monotonic() < deadline
                time.sleep(0.01)
        return None if tick is None else at(tick)

    run_loop(runner, read, sent.append)
    assert sent[-2][KNEE] == 5 and bears_weight(sent[-1])


@pytest.mark.parametrize(
    ("true", "estimated", "torque_nm", "saturated", "warned"),
    [
        ("ramp_up", "level", 10, "", None),
        ("stand", "rest", 2, "", None),
        ("stairs_up", "level", 0, "", None),
        ("stand", "rest", 10, "", "pushes a standing wearer, with up to 10 N·m at 0.6 s"),
        ("stairs_up", "level", 10, "", "for 1.4 s from 0.6 s on, mostly taking stairs_up for level"),
        ("level", "level", 10, "left_ankle_dorsiflexion", "left_ankle_dorsiflexion in 100% of the ticks"),
    ],
)
def test_the_verdict_warns(tmp_path, true, estimated, torque_nm, saturated, warned):
    body = Body(device=read_device("ankle-exoskeleton"))
    runner = load(tmp_path, body=body)
    runner.reads_gait = True
    log = pd.DataFrame({"t": [tick / 200 for tick in range(400)], "mode": estimated, "saturated": saturated})
    log[list(body.motors)] = -torque_nm
    figures, warnings = judge(log, pd.Series([true] * 400), body, runner)
    assert len(warnings) == bool(warned) and all(warned in text for text in warnings)
    assert math.isclose(figures["saturated_percent"], 100 * bool(saturated))


def test_the_users_mode_overrules_the_estimate_but_not_a_silent_sensor():
    runner = load_controller(EXAMPLES / "ankle_assistance.py", deadline_s=math.inf)
    still, ticks = dict.fromkeys(("left_foot", "right_foot"), ((0, 0, 9.81), (0, 0, 0))), count()

    def gait_after(tick_count, imus=still):
        for tick in islice(ticks, tick_count):
            runner.step(Readings(tick / 200, imus))
        return runner.gait

    estimated = gait_after(100)
    runner.set_mode("stairs_down")
    assert gait_after(1)[:3] == (False, "the wearer descends stairs", "stairs_down")
    runner.set_mode(None)
    assert gait_after(1)[:3] == estimated[:3]
    runner.set_mode("level")
    assert gait_after(1)[:3] == (True, "", "level")
    assert "no sample" in gait_after(30, {}).problem
    with pytest.raises(BadInput, match="stairs_up"):
        runner.set_mode("upstairs")
