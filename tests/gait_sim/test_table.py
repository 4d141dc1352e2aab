"""The cycle table against mechanics, and against the plans that it is made from."""

import json

import numpy as np
import pytest

from gait_analysis.conventions import GRAVITY, JOINTS, SIDES
from gait_analysis.core.cycle import TABLE_FILE, generic_table, read_cycle_table
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.predict import Request, predict
from gait_suite.cli import main

STRIDES = [motion for motion in generic_table().motions if motion.periodic]


@pytest.mark.parametrize("motion", STRIDES, ids=lambda motion: f"{motion.mode}-{motion.duration_s}")
def test_each_shipped_stride_obeys_mechanics(motion):
    force = sum(motion.point(f"{side}_force")[:-1].mean(axis=0) for side in SIDES)
    assert force == pytest.approx([0, 0, GRAVITY], abs=0.15)
    thigh = motion.point("right_knee") - motion.point("right_hip")
    assert motion.columns["right_thigh_pitch"] == pytest.approx(np.arctan2(thigh[:, 0], -thigh[:, 2]), abs=2e-3)
    # In single support the ankle's moment balances that of the ground's force, since the foot is light.
    phase = (motion.toe_off["left"] + motion.contact["left"]) / 2
    ankle, cop, force = (
        motion.at([f"right_{name}_{axis}" for axis in "xyz"], phase) for name in ("ankle", "cop", "force")
    )
    moment = motion.at(["right_ankle_dorsiflexion_moment"], phase)[0]
    assert moment == pytest.approx(np.cross(cop - ankle, force)[1], abs=0.1)


def test_a_blend_of_two_paces_is_near_the_optimisers_own_stride():
    plan = predict(Request(Body(height_m=1.6), 1.1)).plan
    motion = generic_table().scaled(1.6).motion("level", duration_s=plan.duration_s)
    phase = np.linspace(0, 2, 81)
    error = motion.at(JOINTS, phase) - plan.q(phase * plan.duration_s)[:, 6:]
    assert np.degrees(np.sqrt((error**2).mean(axis=0))).max() < 2.5
    assert motion.at(["pelvis_x"], phase)[:, 0] == pytest.approx(plan.q(phase * plan.duration_s)[:, 0], abs=0.08)


def test_the_command_tabulates_plans_and_damage_is_named(tmp_path):
    assert main(["predict", "--speed", "1.0", "--slope", "-5", "--no-report", "--out", str(tmp_path / "plan")]) == 0
    assert main(["table", str(tmp_path / "plan"), "--out", str(tmp_path / "table")]) == 0
    motion = read_cycle_table(tmp_path / "table").motion("ramp_down")
    assert motion.advance_m / motion.duration_s == pytest.approx([0.9962, 0, -0.0872], abs=1e-3)
    content = json.loads((tmp_path / "table" / TABLE_FILE).read_text())
    short = json.loads(json.dumps(content))
    short["motions"][0]["columns"]["com_z"].pop()
    for damaged, cause in ((short, "com_z"), (content | {"format_version": 9}, "format_version"), ([], "not a cycle")):
        (tmp_path / "damaged.json").write_text(json.dumps(damaged))
        with pytest.raises(BadInput, match=cause):
            read_cycle_table(tmp_path / "damaged.json")
