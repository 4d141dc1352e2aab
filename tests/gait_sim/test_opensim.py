import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from gait_sim.opensim import COORDINATES_FILE, FORCES_FILE, write_opensim
from support.predictions import predicted


def read(path):
    return pd.read_csv(path, sep="\t", skiprows=6)


@pytest.fixture
def written(tmp_path):
    plan = predicted().plan
    t = np.linspace(0, plan.duration_s, 101)
    write_opensim(tmp_path, plan, t)
    return plan, t, read(tmp_path / COORDINATES_FILE), read(tmp_path / FORCES_FILE)


def test_the_pelvis_and_the_wrench_survive_the_change_of_axes(written):
    plan, t, motion, forces = written
    pelvis = Rotation.from_euler("ZXY", motion[["pelvis_tilt", "pelvis_list", "pelvis_rotation"]].to_numpy(), True)
    forward, up, right = pelvis.apply([1, 0, 0]).T
    ours = Rotation.from_euler("ZYX", plan.q(t)[:, 3:6]).apply([1, 0, 0])
    assert np.column_stack([forward, -right, up]) == pytest.approx(ours, abs=1e-7)
    force, point, twist = (forces.filter(like=f"_r_{part}").to_numpy()[:, -3:] for part in ("v", "p", ""))
    x, y, z = (np.cross(point, force) + twist).T
    assert np.column_stack([x, -z, y]) == pytest.approx(plan.wrenches(t)[:, 1, 3:], abs=1e-3)


def test_names_and_signs_are_those_of_a_real_trial(written, gait_data):
    _, _, motion, forces = written
    trial = gait_data / "lab" / "rajagopal2016"
    real = read(trial / "coordinates.mot")
    assert set(motion) <= set(real)
    assert set(forces) == set(read(trial / "grf_walk.mot"))
    for name in ("knee_angle_r", "knee_angle_l_beta", "elbow_flex_l", "arm_add_r", "pelvis_ty"):
        assert 0.3 < motion[name].mean() / real[name].mean() < 3, name
