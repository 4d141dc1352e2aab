import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from gait_analysis.emg import AnglePredictor, networks, read_model, write_model
from gait_analysis.errors import BadInput
from support.emg import MUSCLES, STORED_MODEL, r2, walk

WALK = walk(3, seed=1)


@pytest.mark.parametrize("rate_hz", [500, 1111])
def test_a_model_of_version_1_predicts_a_new_walk_50_ms_ahead(rate_hz):
    new = walk(8, rate_hz, seed=2)
    # White noise at a higher rate loses less to the high-pass, which acts as a small change of gain.
    samples, angles, baseline = AnglePredictor(read_model(STORED_MODEL), rate_hz).push(new.emg[: 7 * rate_hz])
    assert len(samples) == pytest.approx(100 * (7 - 0.6), abs=1)
    ahead = new.angles[samples + round(0.05 * rate_hz)]
    assert r2(ahead, angles).min() > 0.95
    assert r2(ahead, baseline).min() > 0.7


@given(st.lists(st.integers(0, 600), max_size=6))
def test_no_angle_depends_on_later_samples_or_on_how_the_stream_is_cut(cuts):
    model = read_model(STORED_MODEL)
    whole, predictor = AnglePredictor(model).push(WALK.emg[:700]), AnglePredictor(model)
    pieces = [predictor.push(piece) for piece in np.split(WALK.emg[:600], sorted(cuts))]
    assert np.concatenate([piece.angles for piece in pieces]) == pytest.approx(whole.angles[:60], abs=1e-9)
    assert np.concatenate([piece.baseline for piece in pieces]) == pytest.approx(whole.baseline[:60], abs=1e-9)


def test_the_lstm_step_is_the_textbook_cell():
    rng = np.random.default_rng(0)
    weights = {name: rng.normal(size=shape) for name, shape in networks.shapes("lstm", 1, 2, 3, 1, 0).items()}
    hidden, cell, drive = rng.normal(size=(1, 1, 3)), rng.normal(size=(1, 1, 3)), rng.normal(size=(1, 1, 12))
    candidate, *gates = np.split(drive + hidden @ weights["recurrent"], 4, axis=2)
    forget, admit, show = expit(2 * np.array(gates))
    expected = forget * cell + admit * np.tanh(candidate)
    state, _ = networks.step(np, "lstm", weights, (hidden, cell), drive)
    assert np.array(state) == pytest.approx(np.array([show * np.tanh(expected), expected]))


def test_wild_input_is_named_and_stays_within_the_limits():
    model = read_model(STORED_MODEL)
    predictor = AnglePredictor(model)
    predictor.push(WALK.emg)
    assert predictor.unfamiliar == []
    with pytest.raises(BadInput, match="6 finite values"):
        predictor.push([np.nan] * 6)
    predictor.reset()
    angles = predictor.push(WALK.emg * [1, 1e6, 1, 0, 1, 1]).angles
    assert predictor.unfamiliar == [MUSCLES[1], MUSCLES[3]]
    assert ((angles >= model.angle_limits[0]) & (angles <= model.angle_limits[1])).all()


def test_running_a_model_loads_no_library_but_numpy_and_scipy():
    code = f"""
import sys
from gait_analysis.emg import AnglePredictor, read_model
assert len(AnglePredictor(read_model({str(STORED_MODEL)!r})).push([[0] * 6] * 500).angles) == 40
assert not {{"jax", "pandas", "numba"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_model_survives_writing(tmp_path):
    write_model(read_model(STORED_MODEL), tmp_path / "model.json")
    first, second = (AnglePredictor(read_model(path)).push(WALK.emg).angles for path in (STORED_MODEL, tmp_path))
    assert (first == second).all()


def test_every_damaged_field_is_refused(tmp_path):
    content, file = json.loads(STORED_MODEL.read_text()), tmp_path / "model.json"
    for part in (content, content["weights"], content["scaling"]):
        for key in set(part) - {"synergies"}:
            good = part[key]
            for bad in (None, "text", [], [[1, "a"]], {}, float("nan"), -3, [[[1.0]]]):
                part[key] = bad
                file.write_text(json.dumps(content))
                with pytest.raises(BadInput, match="cannot be used as a model"):
                    read_model(file)
            part[key] = good


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b'{"format": "gait_suite EMG model", "format_version": 2}', "upgrade"),
        (b'{"format": "gait_suite EMG model", "format_version": 1}', "lacks 'network'"),
        (b"\x80\x04\x95", "cannot be used"),
        (b"[" * 100000, "cannot be used"),
    ],
    ids=["newer", "incomplete", "pickle", "nested"],
)
def test_other_files_are_refused(tmp_path, text, cause):
    (tmp_path / "model.json").write_bytes(text)
    with pytest.raises(BadInput, match=cause):
        read_model(tmp_path)
