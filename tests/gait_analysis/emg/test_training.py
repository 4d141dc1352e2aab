from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.emg import TrainingSettings, train_model, write_model
from gait_analysis.emg.baseline import fit_baseline
from gait_analysis.emg.split import split_by_time
from gait_analysis.errors import BadInput
from support.emg import r2, walk

WALK = walk()
SMALL = {"hidden": 12, "members": 1, "steps": 150}
NARX = TrainingSettings("narx", "synergies", 0.1, 3, **SMALL | {"steps": 300})


def with_trials(*trials):
    return replace(WALK.recording, trials=trials)


@pytest.mark.parametrize("settings", [TrainingSettings("lstm", "rectified", **SMALL), NARX], ids=["lstm", "narx"])
def test_a_network_learns_the_angles_and_its_score_is_that_of_the_last_quarter(settings):
    training = train_model(WALK.recording, settings)
    tested = training.angles[training.angles.t.between(0.75 * WALK.t[-1], WALK.t[-1])]
    assert set(tested.part) == {"test"}
    truth = np.interp(tested.t, WALK.t, WALK.angles[:, 1])
    assert training.test["joints"]["right_knee_flexion"]["r2"] == pytest.approx(r2(truth, tested.right_knee_flexion))
    assert training.test["r2"] > max(0.93, training.test["baseline_r2"])


def test_nothing_of_the_test_quarter_reaches_the_model(tmp_path):
    trial, late = WALK.recording.trials[0], (0.75 * WALK.t[-1] < WALK.t)[:, None]
    spoilt = replace(trial, emg=np.where(late, 50 * trial.emg, trial.emg), angles=np.where(late, 2, trial.angles))
    for name, one in (("clean", trial), ("spoilt", spoilt)):
        write_model(train_model(with_trials(one), replace(NARX, steps=20)).model, tmp_path / name)
    assert (tmp_path / "clean").read_bytes() == (tmp_path / "spoilt").read_bytes()


def test_trials_are_split_end_to_end_and_test_subjects_whole():
    recording = with_trials(*(replace(WALK.recording.trials[0], subject=name) for name in "abc"))

    def parts(*left_out):
        split = split_by_time(recording, left_out)
        return ["".join(part[0] for part in split.parts(trial, np.array([1, 9, 19]))) for trial in range(3)]

    assert parts() == ["fff", "ffv", "vtt"]
    assert parts("a") == ["ttt", "fff", "ffv"]


def test_the_baseline_recovers_a_linear_law():
    features = np.random.default_rng(0).normal(size=(6000, 2))
    angles = 2 * features[:, :1] - np.roll(features[:, 1:], 3, axis=0) + 0.5
    row = np.arange(6000)[:, None]
    parts = ([np.where(own, angles, np.nan)] for own in ((row > 3) & (row < 5500), row >= 5500))
    for coefficients in fit_baseline([features], *parts, np.array([0, 3])):
        assert coefficients[:, 0] == pytest.approx([2, 0, 0, -1, 0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("recording", "left_out", "cause"),
    [
        (walk(2).recording, (), "fitting part has"),
        (replace(WALK.recording, joints=()), (), "no joint angles"),
        (WALK.recording, ["nobody"], "no subject nobody"),
        (with_trials(replace(WALK.recording.trials[0], emg=WALK.emg * [1, 1, 0, 1, 1, 1])), (), "soleus: no signal"),
    ],
)
def test_bad_input_names_its_cause(recording, left_out, cause):
    with pytest.raises(BadInput, match=cause):
        train_model(recording, test_subjects=left_out)
