import shutil

import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_suite.cli import main
from gait_suite.viewer.clip import read_clip


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    plan = str(out / "predict")
    for command in (
        ["predict", "--speed", "1.2", "--height", "1.6"],
        ["simulate", plan, "--duration", "3", "--mode", "playback"],
        ["exo", plan],
    ):
        assert main([*command, "--no-report", "--out", str(out / command[0])]) == 0
    return out


@pytest.mark.parametrize("command", ["predict", "simulate", "exo"])
def test_each_result_plays_with_its_own_body_and_without_jumps(results, command):
    clip = read_clip(results / command)
    speeds = np.diff(clip.com[:, 0]) / np.diff(clip.t)
    assert clip.body.height_m == 1.6
    assert clip.t[-1] > 2.9
    assert speeds.max() == pytest.approx(1.3, abs=0.2)
    assert speeds.min() > -0.2


def test_a_folder_without_a_motion_is_named(tmp_path):
    with pytest.raises(BadInput, match="holds none of cycle"):
        read_clip(tmp_path)
    (tmp_path / "motion.csv").write_text("t,x\n0,1\n1,2\n")
    with pytest.raises(BadInput, match="pelvis_x"):
        read_clip(tmp_path)


def test_forces_are_found_in_any_letter_case(results, tmp_path):
    shutil.copytree(results / "predict", tmp_path, dirs_exist_ok=True)
    (tmp_path / "cycle.csv").write_text((tmp_path / "cycle.csv").read_text().upper())
    assert read_clip(tmp_path).forces[..., 2].sum(axis=1).mean() == pytest.approx(73 * 9.81, rel=0.02)


@pytest.mark.parametrize("slope", ["NaN", "1" + "0" * 400], ids=["nan", "huge"])
def test_an_impossible_slope_is_refused(results, tmp_path, slope):
    shutil.copy(results / "predict" / "cycle.csv", tmp_path)
    (tmp_path / "summary.json").write_text(f'{{"format_version": 1, "body": {{}}, "slope": {slope}}}')
    with pytest.raises(BadInput, match="does not describe"):
        read_clip(tmp_path)
