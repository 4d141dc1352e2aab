import json
from pathlib import Path

import numpy as np
import pandas as pd
import pinocchio as pin
import pytest

from gait_analysis.conventions import GRAVITY
from gait_analysis.errors import BadInput
from gait_analysis.recording import read_recording
from gait_sim.physics import Scenario, simulate
from gait_sim.physics.simulation import Simulation
from gait_sim.sensors import SENSOR_MODELS
from gait_sim.sensors.imu import PHONE_AXES, SIMULATED_PLACEMENTS
from gait_suite.cli import main
from support.predictions import predicted


def test_imus_on_bullets_links_read_what_pinocchio_derives_from_the_plan():
    plan = predicted(1.2).plan
    imus = simulate(plan, 1.2, Scenario("playback", SIMULATED_PLACEMENTS, SENSOR_MODELS["ideal"])).recording.imus
    model, data = plan.rigid_body, plan.rigid_body.createData()
    for name, imu in imus.items():
        frame, forces, rates = model.getFrameId(f"imu_{name}"), [], []
        for t in imu.t:
            pin.forwardKinematics(model, data, plan.q(t), plan.v(t), plan.a(t))
            up = pin.updateFramePlacement(model, data, frame).rotation[2]
            forces.append(pin.getFrameClassicalAcceleration(model, data, frame).linear + GRAVITY * up)
            rates.append(pin.getFrameVelocity(model, data, frame).angular)
        forces, rates = np.array([forces, rates]) @ (PHONE_AXES if name == "hand" else np.eye(3))
        assert np.std(imu.acceleration - forces) < 0.04 * np.std(forces), name
        assert np.std(imu.angular_velocity - rates) < 0.03 * np.std(rates), name


def test_the_truth_found_from_contacts_is_the_plans():
    plan = predicted(1.2).plan
    truth = simulate(plan, 6).truth
    assert len(truth.events) >= 20
    for t, side, event in truth.events.itertuples(index=False):
        planned = (plan.contact_s if event == "initial_contact" else plan.toe_off_s)[side]
        assert (t - planned + 0.1) % plan.duration_s == pytest.approx(0.1, abs=0.002)
    assert truth.strides.length_m.to_numpy() == pytest.approx(plan.length_m, abs=0.002)
    assert truth.strides.step_length_m.to_numpy() == pytest.approx(plan.length_m / 2, abs=0.002)


def test_signals_depend_on_the_seed_but_not_on_blocks_or_on_the_other_sensors():
    def hand(blocks, **options):
        simulation = Simulation(predicted(1.2).plan, Scenario(sensors=SENSOR_MODELS["poor"], **options))
        traces = [simulation.advance(count) for count in blocks]
        return np.vstack([trace.imus.series(trace.t)["hand"].acceleration for trace in traces])

    assert np.array_equal(hand([100]), hand([1, 2, 60, 37], placements=("hand",)))
    assert not np.array_equal(hand([100])[:50], hand([100], seed=1)[:50])


def test_the_command_writes_in_pieces_what_the_library_gives_at_once(tmp_path):
    (tmp_path / "plan.json").write_text(predicted(1.2).plan.to_json())
    out = tmp_path / "run"
    assert main(f"simulate {tmp_path}/plan.json --mode playback --duration 12 --out {out}".split()) == 0
    run, written = simulate(predicted(1.2).plan, 12), read_recording(out)
    assert (written.height_m, written.mass_kg, set(written.imus)) == (1.75, 73, set(run.recording.imus))
    assert written.imus["waist"].acceleration == pytest.approx(run.recording.imus["waist"].acceleration, abs=1e-5)
    pd.testing.assert_frame_equal(pd.read_csv(out / "truth_strides.csv"), run.truth.strides, atol=1e-5)
    pd.testing.assert_frame_equal(pd.read_csv(out / "motion.csv"), run.motion, atol=1e-5)
    assert json.loads((out / "summary.json").read_text())["speed_m_s"] == pytest.approx(1.2, abs=0.002)
    assert "Sensor signals" in (out / "report.html").read_text()


@pytest.mark.parametrize("duration_s", [0, -1, float("nan"), 1e9])
def test_an_impossible_duration_is_refused(duration_s):
    with pytest.raises(BadInput, match="duration"):
        simulate(predicted(1.2).plan, duration_s)


def test_a_recording_of_format_version_1_still_opens():
    recording = read_recording(Path(__file__).with_name("recording_v1"))
    assert (recording.height_m, recording.mass_kg) == (1.75, 73)
    assert recording.imus["waist"].magnetic_field.shape == (20, 3)
    assert np.linalg.norm(recording.imus["waist"].acceleration, axis=1).mean() == pytest.approx(GRAVITY, rel=0.35)
