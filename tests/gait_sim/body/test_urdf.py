import json
from pathlib import Path

import numpy as np
import pinocchio as pin
import pybullet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS, PLACEMENTS
from gait_analysis.errors import BadInput
from gait_sim.body import Body, build_model, build_urdf
from gait_sim.body.anthropometry import segments_of
from gait_sim.body.strength import torque_limits
from gait_sim.body.urdf import read_visuals, with_base_chain
from gait_suite.cli import main

bodies = st.builds(
    Body,
    height_m=st.floats(0.9, 2.4),
    mass_kg=st.floats(12, 250),
    sex=st.sampled_from(["male", "female"]),
    carry=st.just("swinging"),
    load_kg=st.floats(0, 10),
    carry_side=st.sampled_from(["left", "right"]),
    anthropometry=st.sampled_from(["dumas", "de_leva"]),
)


def placement(model, link, **angles):
    data = model.createData()
    pin.framesForwardKinematics(model, data, np.array([angles.get(name, 0.0) for name in COORDINATES]))
    return data.oMf[model.getFrameId(link)].copy()


def test_the_shipped_urdf_is_what_the_command_writes(tmp_path):
    assert main(["urdf", "-o", str(tmp_path / "human.urdf")]) == 0
    assert (tmp_path / "human.urdf").read_text() == (Path(__file__).parents[3] / "urdf" / "human.urdf").read_text()


@settings(max_examples=25, deadline=None)
@given(bodies)
def test_every_body_has_its_mass_its_height_and_inertias_that_can_exist(body):
    model = build_model(body)
    assert tuple(model.names)[1:] == COORDINATES
    assert pin.computeTotalMass(model) == pytest.approx(body.mass_kg + body.load_kg)
    hair = read_visuals(build_urdf(body))[0]["head"][-1]
    top = placement(model, "head").translation[2] + hair.xyz[2] + hair.size[0]
    assert top - placement(model, "left_heel").translation[2] == pytest.approx(body.height_m)
    for inertia in model.inertias:
        small, middle, large = np.linalg.eigvalsh(inertia.inertia)
        assert small >= 0
        assert small + middle >= large
    assert Body.from_dict(json.loads(json.dumps(body.to_dict()))) == body


def test_the_thigh_is_that_of_the_published_table():
    thigh = segments_of(Body(height_m=1.75, mass_kg=80))["thigh"]
    assert thigh.length == pytest.approx(0.432, abs=0.001)
    assert thigh.inertia.mass == pytest.approx(0.123 * 80, rel=0.003)
    assert thigh.inertia.com / thigh.length == pytest.approx([-0.041, -0.033, -0.429])
    radii = np.sqrt(np.diag(thigh.inertia.tensor) / thigh.inertia.mass) / thigh.length
    assert radii == pytest.approx([0.29, 0.30, 0.15])


@pytest.mark.parametrize("table", ["dumas", "de_leva"])
@pytest.mark.parametrize("sex", ["male", "female"])
def test_the_standing_centre_of_mass_is_on_the_midline_at_a_human_height(table, sex):
    model = build_model(Body(sex=sex, anthropometry=table))
    com = pin.centerOfMass(model, model.createData(), np.zeros(25)) - placement(model, "left_heel").translation * [
        0,
        0,
        1,
    ]
    assert com[1] == pytest.approx(0, abs=1e-9)
    assert 0.53 < com[2] / 1.75 < 0.58


@pytest.mark.parametrize(("side", "outward"), [("left", 1), ("right", -1)])
def test_joints_are_named_for_their_positive_direction(side, outward):
    model = build_model(Body())
    for joint, link, direction in (
        ("hip_flexion", "foot", (1, 0, 0)),
        ("hip_adduction", "foot", (0, -outward, 0)),
        ("hip_rotation", "forefoot", (0, -outward, 0)),
        ("knee_flexion", "foot", (-1, 0, 0)),
        ("ankle_dorsiflexion", "forefoot", (0, 0, 1)),
        ("ankle_inversion", "heel", (0, -outward, 0)),
        ("shoulder_flexion", "hand", (1, 0, 0)),
        ("shoulder_abduction", "hand", (0, outward, 0)),
        ("elbow_flexion", "hand", (1, 0, 0)),
    ):
        moved = placement(model, f"{side}_{link}", **{f"{side}_{joint}": 0.2}).translation
        assert (moved - placement(model, f"{side}_{link}").translation) @ direction > 0.01, joint


def test_each_placement_with_a_side_has_a_sensor_frame():
    model = build_model(Body())
    assert [name for name in PLACEMENTS if not model.existFrame(f"imu_{name}")] == ["foot", "shank", "thigh"]


def test_pinocchio_and_pybullet_agree_on_mass_centre_of_mass_and_inverse_dynamics(tmp_path):
    body = Body(1.62, 58, "female", "swinging", 2.0, "left")
    path = tmp_path / "chain.urdf"
    path.write_text(with_base_chain(build_urdf(body)))
    model = pin.buildModelFromUrdf(str(path))
    q, v, a = np.random.default_rng(1).uniform(-1, 1, (3, 25))
    on = {"physicsClientId": pybullet.connect(pybullet.DIRECT)}
    try:
        pybullet.setGravity(0, 0, -GRAVITY, **on)
        robot = pybullet.loadURDF(str(path), useFixedBase=True, flags=pybullet.URDF_USE_INERTIA_FROM_FILE, **on)
        joints = [pybullet.getJointInfo(robot, i, **on) for i in range(pybullet.getNumJoints(robot, **on))]
        moving = [joint for joint in joints if joint[2] != pybullet.JOINT_FIXED]
        assert [joint[1].decode() for joint in moving][6:] == list(JOINTS)
        for joint, angle in zip(moving, q, strict=True):
            pybullet.resetJointState(robot, joint[0], angle, **on)
        masses = np.array([pybullet.getDynamicsInfo(robot, joint[0], **on)[0] for joint in joints])
        centres = np.array([pybullet.getLinkState(robot, joint[0], 0, 1, **on)[0] for joint in joints])
        torques = pybullet.calculateInverseDynamics(robot, list(q), list(v), list(a), **on)
    finally:
        pybullet.disconnect(**on)
    assert masses.sum() == pytest.approx(pin.computeTotalMass(model))
    assert masses @ centres / masses.sum() == pytest.approx(pin.centerOfMass(model, model.createData(), q), abs=1e-6)
    assert torques == pytest.approx(pin.rnea(model, model.createData(), q, v, a), abs=1e-4)


def test_mujoco_loads_the_file_and_finds_the_same_inverse_dynamics():
    mujoco = pytest.importorskip("mujoco")
    body = Body(1.62, 58, "female", "swinging", 2.0, "left")
    theirs, ours = mujoco.MjModel.from_xml_string(build_urdf(body)), build_model(body)
    theirs.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    state, order = mujoco.MjData(theirs), [theirs.joint(name).id for name in JOINTS]
    q, v, a = np.pad(np.random.default_rng(1).uniform(-1, 1, (3, 19)), ((0, 0), (6, 0)))
    state.qpos[order], state.qvel[order], state.qacc[order] = q[6:], v[6:], a[6:]
    mujoco.mj_inverse(theirs, state)
    assert state.qfrc_inverse[order] == pytest.approx(pin.rnea(ours, ours.createData(), q, v, a)[6:], abs=1e-3)


@pytest.mark.parametrize("side", ["left", "right"])
def test_rep_120s_sole_is_on_the_ground_under_the_ankle(side):
    model = build_model(Body())
    ankle, heel = (placement(model, f"{side}_{name}").translation for name in ("foot", "heel"))
    assert placement(model, f"{side[0]}_sole").translation == pytest.approx([*ankle[:2], heel[2]])
    assert placement(model, "base_link").isApprox(placement(model, "pelvis"))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"height_m": 175}, "height_m must be from"),
        ({"mass_kg": float("nan")}, "mass_kg"),
        ({"mass_kg": "70"}, "must be a number"),
        ({"sex": "m"}, "male, female"),
        ({"load_kg": 1}, "carry mode"),
        ({"weight": 70}, "no field weight"),
    ],
)
def test_an_impossible_body_is_refused_with_the_cause(values, cause):
    with pytest.raises(BadInput, match=cause):
        Body.from_dict(values)


@pytest.mark.parametrize("right_shorter_m", [0.03, -0.02])
def test_a_short_legs_foot_hangs_that_much_higher(right_shorter_m):
    model = build_model(Body(leg_difference_m=right_shorter_m))
    left, right = (placement(model, f"{side}_foot").translation[2] for side in ("left", "right"))
    assert right - left == pytest.approx(right_shorter_m, abs=1e-5)


def test_twice_the_mass_at_one_height_is_not_twice_the_strength():
    assert torque_limits(Body(mass_kg=146)) == pytest.approx(np.sqrt(2) * torque_limits(Body(mass_kg=73)))
