import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.exo.footstep_file import footstep_table, is_footstep_file, read_footsteps
from gait_analysis.recording.csv_writer import write_csv
from support.exo import straight_steps

STANDING = "side,x,y,heading,t_lift,t_land\nright,0,-0.06,,,\nleft,0,0.06,,,\n"


def test_what_is_written_is_read_back(tmp_path):
    steps = straight_steps(heading=1.0)
    write_csv(tmp_path / "steps.csv", footstep_table(steps))
    read = read_footsteps(tmp_path / "steps.csv")
    assert read.sides == steps.sides
    for name in ("position", "heading", "lift", "land"):
        np.testing.assert_allclose(getattr(read, name), getattr(steps, name), atol=1e-6)


def test_headings_and_lifts_may_be_left_out_of_a_spreadsheets_file(tmp_path):
    steps = straight_steps(heading=-2.0)
    table = footstep_table(steps).drop(columns=["heading", "t_lift"]).rename(columns=str.upper)
    table.to_csv(tmp_path / "steps.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    assert is_footstep_file(tmp_path / "steps.csv")
    read = read_footsteps(tmp_path / "steps.csv")
    assert read.heading == pytest.approx(-2.0)
    assert read.lift[3:] == pytest.approx(steps.lift[3:])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "at least one step"),
        ("left,0.5,0,,,1", "footprint 3: the feet must take turns"),
        ("paw,0.5,0,,,1", "left or right"),
        ("right,,0,,,1", "place must be finite"),
        ("right,500,0,,,1", "in metres"),
        ("right,0.5,0,,2,1", "lift before it lands"),
        ("right,0.5,0,,,", "must land"),
        ("right,0.5,0,0,,1\nleft,1,0,90,,2", "radians"),
        ("right,0.5,0,,0.5,1\nleft,1,0,,0.9,1.5", "footprint 4: the other foot must land before"),
        ("right,half,0,,,1", "line 4"),
    ],
)
def test_impossible_steps_are_refused_with_their_cause(tmp_path, rows, cause):
    (tmp_path / "steps.csv").write_text(STANDING + rows + "\n")
    with pytest.raises(BadInput, match=cause):
        read_footsteps(tmp_path / "steps.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("side,x,y,time\nleft,0,0.1,\nright,0,-0.1,\nleft,0.3,0.1,1\n", "no column 't_land'"),
        ("side,x,y,t_land\nleft,0,0.1,\nright,0,-0.1,\nleft,0.3,0.1,1000\nright,0.6,-0.1,1600\n", "in seconds"),
        ("side,x,y,t_land\nleft,1e300,0.1,\nright,1e300,-0.1,\nleft,1e300,0.1,1\n", "from the origin"),
    ],
)
def test_a_faulty_table_still_counts_as_footsteps_and_its_fault_is_named(tmp_path, text, cause):
    (file := tmp_path / "steps.csv").write_text(text)
    assert is_footstep_file(file)
    with pytest.raises(BadInput, match=cause):
        read_footsteps(file)
