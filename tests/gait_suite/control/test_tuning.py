import json

import pytest

from gait_sim.body import Body
from gait_suite.cli import main
from gait_suite.control.trial import Outcome, Trial
from gait_suite.control.tuning import FAILED_COST, JOURNAL, search
from gait_suite.dataset.workers import Workers

CONTROLLER = "class Controller:\n    def __init__(self, body, x=0.0, y=0.0, luck=0.0): pass\n"


def test_the_search_finds_a_known_minimum_beside_a_region_of_falls():
    def costs_of(candidates):
        return [FAILED_COST if one["x"] > 4 else (one["x"] - 3) ** 2 + (100 * one["y"] + 1) ** 2 for one in candidates]

    tried = list(search({"x": (0, 10), "y": (-0.02, 0.02)}, 151, 0, costs_of))
    assert len(tried) == 151
    assert sorted(int(one["x"] / 10 * 6) for one, _ in tried[:6]) == list(range(6))
    assert min(tried, key=lambda pair: pair[1])[0] == pytest.approx({"x": 3, "y": -0.01}, rel=0.02)


@pytest.fixture
def tune(tmp_path, monkeypatch):
    """Runs the command on a closed-form wearer, who saves 20 % at x = 3 and falls above 6. Gives status and walks."""
    (tmp_path / "mine.py").write_text(CONTROLLER)

    def walk(trial: Trial):
        x = trial.settings.get("x", 0.0)
        cost = trial.body.mass_kg / Body.mass_kg * (0.8 + 0.02 * (x - 3) ** 2 if trial.file else 1.0)
        cost += trial.settings.get("luck", 0.0) * (trial.seed % 2)
        return Outcome(
            {"metabolic_w_kg": cost, "fell_at_s": 5.0 if x > 6 else None, "fell_in": "start" if x > 6 else None}, None
        )

    def run(out, *flags, killed_after=None):
        walked = []

        def outcomes(_, __, trials):
            for trial in trials:
                if len(walked) == killed_after:
                    raise KeyboardInterrupt
                walked.append(trial)
                yield trial, walk(trial)

        monkeypatch.setattr(Workers, "outcomes", outcomes)
        return main(["tune", str(tmp_path / "mine.py"), *flags, "--out", str(tmp_path / out)]), walked

    return run


def test_a_killed_search_resumes_to_the_same_winner_and_checks_it_on_fresh_seeds(tune, tmp_path):
    flags = "--vary", "x=0:8", "--vary", "y=0:1"
    status, walked = tune("whole", *flags)
    assert tune("cut", *flags, killed_after=50)[0] == 130
    with (tmp_path / "cut" / JOURNAL).open("a") as file:
        file.write('\n["half a li')
    assert len(tune("cut", *flags, "--no-report")[1]) == len(walked) - 50
    whole, cut = (json.loads((tmp_path / out / "summary.json").read_text()) for out in ("whole", "cut"))
    assert status == 0 and whole["best"] == cut["best"] and not (tmp_path / "cut" / JOURNAL).exists()
    assert (whole["metabolic_change_percent"], whole["defaults_change_percent"]) == pytest.approx((-20, -2), abs=0.1)
    assert {trial.seed for trial in walked if trial.settings == whole["best"]} == {0, 1, 2}


@pytest.mark.parametrize(("luck", "warned"), [(0.01, False), (0.15, True)])
def test_a_saving_within_the_scatter_of_the_seeds_gets_a_warning(tune, tmp_path, luck, warned):
    tune("out", "--vary", "x=2:4", "--set", f"luck={luck}", "--runs", "4", "--no-report")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["metabolic_change_percent"] < 0
    assert any("may be chance" in text for text in summary["warnings"]) == warned


def test_where_everyone_falls_there_is_no_winner(tune, tmp_path):
    assert tune("out", "--vary", "x=7:9", "--runs", "4", "--no-report")[0] == 1
    assert json.loads((tmp_path / "out/summary.json").read_text())["best"] is None


@pytest.mark.parametrize("flags", ["x=1:1", "x=0:inf", "x", "z=0:1", "x=0:1 --set x=2"])
def test_a_wrong_range_is_refused_before_any_walk(tune, flags):
    assert tune("out", "--vary", *flags.split()) == (2, [])
