"""The adapter against opensourceleg's own classes in their offline mode. `.ci/try-opensourceleg` installs them."""

import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gait_analysis.control import Impedance, JointLimits, OpenSourceLegAdapter, Runner, Supervisor
from gait_analysis.errors import BadInput

KNEE, ANKLE = "right_knee_flexion", "right_ankle_dorsiflexion"
EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def dephy(tmp_path, monkeypatch):
    # The package writes its log into the working folder.
    monkeypatch.chdir(tmp_path)
    return pytest.importorskip("opensourceleg.actuators.dephy", reason="opensourceleg needs a venv with NumPy 1")


def noting(actuator, *methods):
    """The last arguments of these methods, which do nothing offline. They must suit the real ones."""
    calls = {}
    for name in methods:

        def note(*arguments, name=name, **keywords):
            bound = inspect.signature(getattr(type(actuator), name)).bind(actuator, *arguments, **keywords)
            calls[name] = list(bound.arguments.values())[1:]

        setattr(actuator, name, note)
    return calls


def test_commands_and_readings_change_their_signs_and_a_stop_stiffens_the_knee(dephy):
    from opensourceleg.actuators.base import CONTROL_MODES, ActuatorBase
    from opensourceleg.sensors.loadcell import DephyLoadcellAmplifier

    knee, ankle = (dephy.DephyActuator(tag, gear_ratio=10, offline=True) for tag in ("knee", "ankle"))
    cell = DephyLoadcellAmplifier(calibration_matrix=np.eye(6), offline=True)
    # Offline, each object has a class of its own whose readings are constants.
    type(knee).motor_position, type(cell).fz = -2.0, -600.0
    limits = {
        KNEE: JointLimits((-99, 99), 1e4, safe=Impedance(150, 30), ratchet=True),
        ANKLE: JointLimits((-9, 9), 1e4),
    }
    runner = Runner(lambda: lambda _: {KNEE: Impedance(40, 2, 0.5, 4.0), ANKLE: 20.0}, Supervisor(limits), ())
    motors, signs = {KNEE: knee, ANKLE: ankle}, {KNEE: -1, ANKLE: -1}
    adapter = OpenSourceLegAdapter(runner, motors, signs, {"right": cell})
    readings = adapter.read()
    assert (readings.angles[KNEE], readings.loads) == (0.2, {"right": 600})

    sent = noting(knee, "set_output_impedance", "set_output_position"), noting(ankle, "set_output_torque")
    for tick in range(250):
        adapter.send(runner.step(readings._replace(t=tick / 200)))
    assert sent[0] == {"set_output_impedance": [40, 2], "set_output_position": [pytest.approx(-0.6)]}
    assert sent[1] == {"set_output_torque": [-9]}
    # Offline, the package does not hold a method to its modes, so its own table is asked.
    for actuator, calls in zip((knee, ankle), sent, strict=True):
        assert all(actuator.mode in ActuatorBase._METHOD_REQUIRED_MODES[name] for name in calls)
    assert (knee.mode, ankle.mode) == (CONTROL_MODES.IMPEDANCE, CONTROL_MODES.CURRENT)

    runner.stop()
    adapter.send(runner.step(readings._replace(t=1.25)))
    assert sent[0] == {"set_output_impedance": [150, 30], "set_output_position": [pytest.approx(-0.2)]}
    assert sent[1] == {"set_output_torque": [0]}
    with pytest.raises(BadInput, match="the device has motors at"):
        OpenSourceLegAdapter(runner, {KNEE: knee})


def test_the_example_runs_a_file_that_was_written_for_the_bench(dephy, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from gait_analysis.control import Safety\n"
        "from gait_sim.bench import Impedance\n"
        "DEVICE, SENSORS, SAFETY = 'powered-knee-ankle', ['right_load'], Safety(timeout_s=1)\n"
        "def Controller(body):\n"
        f"    return lambda readings: {{'{KNEE}': Impedance(body.mass_kg + readings.loads['right'], 1)}}\n"
    )
    command = [sys.executable, EXAMPLES / "open_source_leg.py", "mine.py", "--offline", "--seconds", "1.5"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.endswith("the controller ran to the end\n"), done.stderr
