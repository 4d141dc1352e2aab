import json

import numpy as np
import pytest

from gait_sim.body import Body
from gait_sim.person import read_person
from gait_sim.plan import read_plan
from gait_sim.predict import Request, predict
from gait_sim.predict.stride import StrideCurves
from gait_suite.cli import main

PATIENT = Body(1.62, 70, stiff_nm_rad={"left_knee": 30})


def run(*words):
    return main([str(word) for word in words])


def test_a_hidden_stiff_knee_is_found_and_her_model_answers_a_new_question(tmp_path):
    walk, person, faster = (tmp_path / name for name in ("walk", "person", "faster"))
    body = ["--height", 1.62, "--mass", 70, "--stiff", "left_knee:30"]
    assert run("predict", *body, "--speed", 0.9, "--trial", "--no-report", "--out", walk) == 0
    assert run("fit", walk / "trial.trc", "--out", person) == 0
    found = read_person(person)
    assert (found.weak, found.range_rad) == ((), ())
    assert dict(found.stiff_nm_rad) == {"left_knee_flexion": pytest.approx(30, rel=0.15)}
    assert (found.height_m, found.mass_kg) == pytest.approx((1.62, 70), rel=0.02)
    assert "no diagnosis" in (person / "report.html").read_text()

    assert run("predict", "--person", person, "--speed", 1.2, "--out", faster) == 0
    true = StrideCurves.of(predict(Request(PATIENT, 1.2)).plan)
    assert np.degrees(max(true.shape_errors(StrideCurves.of(read_plan(faster))).values())) < 1.5
    cost = json.loads((faster / "summary.json").read_text())["what_if"]["metabolic_w_kg"]
    assert cost["what_if"] > cost["own"]
    assert run("predict", "--person", person, "--height", 1.8, "--out", faster) == 2


def test_a_healthy_walker_is_given_no_impairment(tmp_path, gait_data):
    trial = gait_data / "lab/plugin_gait_norm/walkNorm_NP1012a07.c3d"
    assert run("fit", trial, "--no-report", "--out", tmp_path) == 0
    summary, body = json.loads((tmp_path / "summary.json").read_text()), read_person(tmp_path)
    assert body.weak == body.stiff_nm_rad == body.range_rad == ()
    assert np.degrees(max(summary["tracked_error_rad"].values())) < 1.5
    assert np.mean(list(summary["moment_error_nm_kg"].values())) < 0.2
