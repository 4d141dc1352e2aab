import shutil
from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.lab import analyze_trial, load_trial
from support.lab import Y_UP, moved, simulated, standing, write_mot, write_trc


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Two treadmill walks of one length, each named like the other's forces, and two people standing."""
    folder, walk = tmp_path_factory.mktemp("session"), moved(simulated().trial, Y_UP, 1.3)
    for start, markers, forces in ((0, "one.trc", "two_grf.mot"), (150, "two.trc", "one_grf.mot")):
        part = replace(walk.markers, t=walk.markers.t[:250], positions=walk.markers.positions[start:][:250])
        loads = [
            replace(p, t=p.t[:1250], force=p.force[5 * start :][:1250], moment=p.moment[5 * start :][:1250])
            for p in walk.plates
        ]
        write_trc(folder / markers, part)
        write_mot(folder / forces, loads)
    pose = moved(standing(simulated().plan), Y_UP).markers
    write_trc(folder / "static.trc", replace(pose, positions=1.1 * pose.positions))
    write_trc(folder / "x.trc", pose)
    return folder


def names(trial):
    return [file.name for file in trial.files]


def test_companions_are_chosen_by_content_against_their_names(session):
    assert names(load_trial(session / "one.trc")) == ["one.trc", "two_grf.mot", "x.trc"]
    assert names(load_trial(session / "one_grf.mot")) == ["one_grf.mot", "two.trc", "x.trc"]
    assert names(load_trial(session / "one.trc", search=False)) == ["one.trc"]


def test_forces_in_a_plain_table_are_found_among_other_tables(session, tmp_path):
    shutil.copy(session / "one.trc", tmp_path)
    (tmp_path / "plates.csv").write_text(
        (session / "two_grf.mot").read_text().split("endheader\n")[1].replace("\t", ",")
    )
    (tmp_path / "one_emg.csv").write_text("time,soleus\n0,1\n1,2\n")
    trial = load_trial(tmp_path / "one.trc")
    assert names(trial) == ["one.trc", "plates.csv"] and not trial.warnings


def test_force_files_that_are_passed_over_are_named(tmp_path):
    walk = simulated().trial
    write_mot(tmp_path / "a.mot", [replace(plate, moment=0 * plate.moment) for plate in walk.plates])
    write_mot(tmp_path / "b.mot", [replace(plate, t=99 + 2 * plate.t) for plate in walk.plates])
    (tmp_path / "grf.csv").write_text("time,left,right\n0,1,2\n1,2,3\n")
    trial = load_trial(write_trc(tmp_path / "walk.trc", walk.markers))
    assert "a.mot have no centre of pressure" in trial.warnings[0] and "grf.csv may belong" in trial.warnings[1]
    assert "b.mot do not match" in trial.notes[0]


def test_forces_in_other_axes_on_another_clock_and_in_a_folder_of_their_own(tmp_path):
    walk = simulated().trial
    for name in ("MarkerData", "ForceData"):
        (tmp_path / name).mkdir()
    write_mot(
        tmp_path / "ForceData/walk_forces.mot",
        [replace(p, t=p.t + 7, force=-p.force, moment=-p.moment) for p in walk.plates],
    )
    analysis = analyze_trial(load_trial(write_trc(tmp_path / "MarkerData/walk.trc", moved(walk, Y_UP).markers)))
    assert np.nanmax(np.abs(analysis.force["left"] - analyze_trial(walk).force["left"])) < 1


def test_named_files_are_checked(session):
    with pytest.raises(BadInput, match="holds no ground forces"):
        load_trial(session / "one.trc", forces=session / "two.trc")
    with pytest.raises(BadInput, match="standing still"):
        load_trial(session / "one.trc", static=session / "two.trc")
    assert "same session" in load_trial(session / "one.trc", static=session / "static.trc").warnings[0]


def test_a_damaged_companion_is_mentioned(session, tmp_path):
    shutil.copy(session / "one.trc", tmp_path)
    (tmp_path / "one_grf.mot").write_bytes((session / "two_grf.mot").read_bytes()[:-100])
    assert "one_grf.mot may belong to this trial" in load_trial(tmp_path / "one.trc").warnings[0]


def test_forces_that_cover_the_trial_are_preferred_to_an_excerpt(tmp_path):
    walk = simulated().trial
    write_mot(
        tmp_path / "walk_part.mot",
        [replace(p, t=p.t[:700], force=p.force[:700], moment=p.moment[:700]) for p in walk.plates],
    )
    # The whole fits a little worse, as it may by chance.
    write_mot(
        tmp_path / "whole.mot", [replace(p, moment=p.moment + np.cross([0, 0.05, 0], p.force)) for p in walk.plates]
    )
    assert names(load_trial(write_trc(tmp_path / "walk.trc", walk.markers))) == ["walk.trc", "whole.mot"]


def test_forces_that_do_not_fit_are_named_from_a_relative_path_too(tmp_path, monkeypatch):
    # A folder of its own, since those beside it are searched too.
    walk, tmp_path = simulated().trial, tmp_path / "alone"
    tmp_path.mkdir()
    write_trc(tmp_path / "walk.trc", walk.markers)
    write_mot(
        tmp_path / "walk_grf.mot", [replace(p, moment=p.moment + np.cross([0, 2, 0], p.force)) for p in walk.plates]
    )
    monkeypatch.chdir(tmp_path)
    assert "walk_grf.mot do not match" in load_trial("walk.trc").warnings[0]
