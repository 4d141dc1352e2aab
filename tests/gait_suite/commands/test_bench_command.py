import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gait_suite.cli import main

pytestmark = pytest.mark.usefixtures("forked_workers")
EXAMPLES = Path(__file__).parents[3] / "examples"


def bench(controller, out):
    return main(
        ["bench", str(controller), "--course", "short", "--wearer", "1.75", "73", "--workers", "1", "--out", str(out)]
    )


def test_the_powered_leg_starts_walks_and_stops(tmp_path):
    assert bench(EXAMPLES / "powered_leg.py", tmp_path / "out") == 0
    worn = json.loads((tmp_path / "out/summary.json").read_text())["runs"][0]
    assert worn["stride_count"] >= 10 and 40 < worn["peak_torque_nm"] <= 140


@pytest.mark.parametrize(
    ("source", "named"), [("x = 1", "no class Controller"), ("\n1 / 0", "line 2: ZeroDivisionError")]
)
def test_a_faulty_controller_is_named(tmp_path, capsys, source, named):
    (tmp_path / "mine.py").write_text(source)
    assert bench(tmp_path / "mine.py", tmp_path / "out") == 2
    assert named in capsys.readouterr().err


def test_on_a_real_walk_the_push_comes_before_the_true_toe_off_and_a_lacking_sensor_is_named(
    gait_data, tmp_path, capsys
):
    walk = gait_data / "imu/ipol_healthy/s01_t1"

    def replay(example, *flags):
        return main(["bench", str(EXAMPLES / example), "--replay", str(walk), *flags, "--out", str(tmp_path / "out")])

    assert replay("ankle_assistance.py", "--set", "peak_nm_kg=0.2", "--set", "at=0.5") == 0
    commands, events = pd.read_csv(tmp_path / "out/commands.csv"), pd.read_csv(walk / "truth_events.csv")
    toe_offs = events.query("side == 'right' and event == 'toe_off'").t
    before, after = (np.interp(toe_offs + s, commands.t, commands.right_ankle_dorsiflexion) for s in (-0.13, 0.15))
    assert commands.right_ankle_dorsiflexion.min() == pytest.approx(-0.2 * 75, abs=0.1)
    assert np.median(before) < -5 and np.median(after) == 0
    assert replay("hip_assistance.py") == 2
    assert "needs left_thigh, right_thigh, which the recording lacks" in capsys.readouterr().err
