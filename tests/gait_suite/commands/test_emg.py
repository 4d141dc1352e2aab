import json

import pandas as pd
import pytest

from gait_suite.cli import main
from support.emg import JOINTS, PEAKS, STORED_MODEL, walk


def run(out, *arguments):
    assert main(["emg", *map(str, arguments), "--out", str(out)]) == 0
    return json.loads((out / "summary.json").read_text())


def test_synergies_and_principal_activations_lie_where_they_were_made(tmp_path):
    made = walk()
    made.table.rename(columns={"vastus": "=<b>$x^$"}).to_csv(tmp_path / "emg.csv", index=False)
    pd.DataFrame({"touchdown_s": made.contacts}).to_csv(tmp_path / "events.csv", index=False)
    out = tmp_path / "out"
    (found,) = run(out, "synergies", tmp_path / "emg.csv", "--events", tmp_path / "events.csv")["subjects"]
    assert (found["synergy_count"], found["cycles"]) == (3, len(made.contacts) - 1)
    cycle = pd.read_csv(out / "cycle.csv")
    assert [cycle[f"synergy_{n}"].idxmax() / 100 for n in (1, 2, 3)] == pytest.approx(PEAKS, abs=0.03)
    # A burst is above a tenth of its peak for 12 % of the cycle to either side.
    assert found["activations"]["soleus"]["principal_percent"] == [pytest.approx([33, 57], abs=3)]
    assert "'=<b>$x^$" in cycle
    assert "<b>$" not in (out / "report.html").read_text()


def test_train_on_two_people_then_predict_the_third(tmp_path, capsys):
    people = {name: walk(10, seed=seed).table.assign(subject=name) for seed, name in enumerate("abc")}
    pd.concat(people.values()).to_csv(tmp_path / "all.csv", index=False)
    people["b"].to_csv(tmp_path / "b.csv", index=False)
    small = ["--input", "rectified", "--hidden", 12, "--members", 1, "--steps", 150]
    trained = run(tmp_path / "model", "train", tmp_path / "all.csv", "--test-subjects", "b", *small)
    assert trained["unseen_subjects"] == ["b"]
    assert trained["scores"]["unseen_people"]["r2"] > 0.93
    assert "(linear 0." in capsys.readouterr().out
    again = run(tmp_path / "out", "predict", tmp_path / "b.csv", "--model", tmp_path / "model", "--no-report")
    assert again["scores"]["recording"]["r2"] == pytest.approx(trained["scores"]["test"]["r2"], abs=1e-5)


def test_predict_needs_no_measured_angles_but_the_same_kind_of_emg(tmp_path, capsys):
    walk(3).table.drop(columns=list(JOINTS)).to_csv(tmp_path / "emg.csv", index=False)
    arguments = ["predict", str(tmp_path / "emg.csv"), "--model", str(STORED_MODEL)]
    assert run(tmp_path / "out", *arguments)["scores"] == {}
    angles = pd.read_csv(tmp_path / "out" / "angles.csv")
    assert angles.right_knee_flexion.max() > 0.8
    assert angles.right_knee_flexion_measured.isna().all()
    assert main(["emg", *arguments, "--signal", "rectified", "--out", str(tmp_path / "out")]) == 2
    assert "takes EMG that is raw" in capsys.readouterr().err


def test_a_real_walk_has_its_calf_active_in_stance_only(gait_data, tmp_path):
    file = gait_data / "lab" / "emg_wang_treadmill" / "subject06_3p6kmh.csv"
    (found,) = run(tmp_path, "synergies", file, "--muscles", "*gas*", "*tib*", "--no-report")["subjects"]
    assert found["cycles"] == pytest.approx(53, abs=1)
    ((start, end),) = found["activations"]["emg_med_gas_r"]["principal_percent"]
    assert 5 < start < 35 < 45 < end < 62
