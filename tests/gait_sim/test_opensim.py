import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import COORDINATES, JOINTS
from gait_sim.body import Body
from gait_sim.opensim import COORDINATES_FILE, FORCES_FILE, write_opensim, write_opensim_motion
from gait_sim.opensim_model import COORDINATE_OF
from gait_sim.plan import Plan
from gait_sim.trial import write_trial
from support.predictions import predicted
from support.run_opensim import inverse_dynamics, needs_opensim, opensim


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


def posed(folder, wrenches=None, **coordinates):
    """The first rows of both files, for a body that stands still."""
    q = np.array([coordinates.get(name, 0.0) for name in COORDINATES])
    ground = np.zeros((2, 6)) if wrenches is None else np.array(wrenches, float)
    events = {"left": 0.5, "right": 0.0}, {"left": 0.1, "right": 0.6}
    plan = Plan(Body(1.70), "rolling", 1.0, PPoly(q[None, None], [0, 1]), PPoly(ground[None, None], [0, 1]), *events)
    write_opensim(folder, plan, np.array([0, 0.5]))
    return read(folder / COORDINATES_FILE).iloc[0], read(folder / FORCES_FILE).iloc[0]


@pytest.mark.parametrize(("foot", "side", "other"), [(0, "l", "r"), (1, "r", "l")])
def test_a_force_to_the_left_is_negative_z_at_its_centre_of_pressure(tmp_path, foot, side, other):
    force, wrenches = np.array([80.0, 30, 700]), np.zeros((2, 6))
    wrenches[foot] = *force, *(np.cross([0.4, 0.1, 0], force) + np.array([0, 0, 5]))
    _, forces = posed(tmp_path, wrenches)
    assert forces.filter(like=f"force_{side}_v").tolist() == pytest.approx([80, 700, -30])
    assert forces.filter(like=f"force_{side}_p").tolist() == pytest.approx([0.4, 0, -0.1])
    assert forces.filter(like=f"torque_{side}_").tolist() == pytest.approx([0, 5, 0])
    assert forces.filter(like=f"_{other}_").tolist() == [0] * 9


@pytest.mark.parametrize(
    ("ours", "theirs", "sign"),
    [
        # Leaning forward turns about −Z, raising the left hip about +X, and turning left about +Y.
        ("pelvis_pitch", "pelvis_tilt", -1),
        ("pelvis_roll", "pelvis_list", 1),
        ("pelvis_yaw", "pelvis_rotation", 1),
        ("trunk_rotation", "lumbar_rotation", 1),
        ("left_hip_flexion", "hip_flexion_l", 1),
        ("right_hip_adduction", "hip_adduction_r", 1),
        ("left_hip_rotation", "hip_rotation_l", 1),
        ("right_knee_flexion", "knee_angle_r", 1),
        ("left_ankle_dorsiflexion", "ankle_angle_l", 1),
        ("right_ankle_inversion", "subtalar_angle_r", 1),
        ("left_shoulder_flexion", "arm_flex_l", 1),
        ("right_shoulder_abduction", "arm_add_r", -1),
        ("left_elbow_flexion", "elbow_flex_l", 1),
    ],
)
def test_each_angle_is_written_alone_in_degrees(tmp_path, ours, theirs, sign):
    motion, _ = posed(tmp_path, **{ours: np.pi / 18})
    assert motion.knee_angle_r_beta == pytest.approx(np.radians(motion.knee_angle_r))
    angles = motion.drop(["pelvis_tx", "pelvis_ty", "pelvis_tz", "knee_angle_r_beta"])
    assert angles[angles.abs() > 1e-6].to_dict() == pytest.approx({theirs: 10 * sign})


def test_the_pelvis_origin_is_ahead_of_the_hips_and_above_them(tmp_path):
    motion, _ = posed(tmp_path, pelvis_x=2, pelvis_y=0.3, pelvis_z=0.9)
    assert motion[["pelvis_tx", "pelvis_ty", "pelvis_tz"]].tolist() == pytest.approx([2.056, 0.978, -0.3])


@needs_opensim
def test_opensim_finds_the_plans_moments_also_on_a_walk_that_heads_through_half_a_turn(tmp_path):
    plan = predicted().plan
    t = np.linspace(0, plan.duration_s, 201)
    q, wrenches, about = plan.q(t), plan.wrenches(t), Rotation.from_euler("z", np.pi)
    q[:, :3], q[:, 3] = about.apply(q[:, :3]), q[:, 3] + np.pi
    wrenches = about.apply(wrenches.reshape(-1, 3)).reshape(wrenches.shape)
    write_opensim_motion(tmp_path, plan.body, t, q, wrenches)
    found = inverse_dynamics(tmp_path)[5:-5]
    for joint, ours in zip(JOINTS, plan.torques(found.time.to_numpy()).T, strict=True):
        name, sign = COORDINATE_OF[joint]
        assert sign * found[f"{name}_moment"].to_numpy() == pytest.approx(ours, abs=1.5), joint
    assert found.filter(like="_force").abs().mean().max() < 5


@needs_opensim
def test_opensim_finds_the_plans_angles_from_the_markers(tmp_path):
    plan = predicted().plan
    write_opensim(tmp_path, plan, np.linspace(0, plan.duration_s, 101))
    write_trial(tmp_path, plan)
    program = """
model, tool = opensim.Model("body.osim"), opensim.InverseKinematicsTool()
model.initSystem()
tool.setModel(model); tool.setMarkerDataFileName("trial.trc"); tool.setOutputMotionFileName("found.mot")
tool.set_accuracy(1e-9); tool.setStartTime(0); tool.setEndTime(0.3); tool.run()
print(opensim.MarkerSet("markers.xml").getSize())
"""
    assert opensim(tmp_path, program).split()[-1] == "18"
    lines = (tmp_path / "found.mot").read_text().splitlines()
    found = pd.read_csv(tmp_path / "found.mot", sep="\t", skiprows=lines.index("endheader") + 1)
    for joint in JOINTS[:12]:
        ours = np.degrees(plan.q(found.time.to_numpy())[:, COORDINATES.index(joint)])
        assert found[COORDINATE_OF[joint][0]].to_numpy() == pytest.approx(ours, abs=0.2), joint
