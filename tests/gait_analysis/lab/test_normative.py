import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.lab.normative import read_normative


@pytest.fixture
def curves(tmp_path):
    rows = [
        f"adult,{speed},{curve},{percent},{mean + extra},2"
        for speed, extra in (("slow", 0), ("natural", 1))
        for curve, mean in (
            ("angle,knee_flexion,deg", 30),
            ("moment,knee_flexion,Nm/kg", 1),
            ("moment,ankle_plantarflexion,Nm/kg", 1.5),
            ("angle,pelvis_tilt,deg", -10),
        )
        for percent in (100, 0)
    ]
    (tmp_path / "speeds.csv").write_text("group,speed,speed_m_s\nadult,slow,0.8\nadult,natural,1.3\n")
    (tmp_path / "curves.csv").write_text("\n".join(["group,speed,quantity,variable,unit,cycle_percent,mean,sd", *rows]))
    return tmp_path / "curves.csv"


def test_the_nearest_speed_is_chosen_and_tilt_made_forward(curves):
    slow = read_normative(curves, pace={"speed_m_s": 0.9})
    assert slow.bands["knee_flexion"] == pytest.approx(np.array([[0, 100], *np.radians([[30, 30], [2, 2]])]))
    assert np.degrees(slow.bands["pelvis_tilt"][1]) == pytest.approx([10, 10])
    assert "sign is reversed" in slow.notes[0]
    assert read_normative(curves).name == "curves.csv, adult, natural"


def test_a_moment_named_for_the_opposite_direction_changes_its_sign(curves):
    bands = read_normative(curves, speed="slow").bands
    assert bands["knee_flexion_moment"][1:, 0] == pytest.approx([1, 2])
    assert bands["ankle_dorsiflexion_moment"][1:, 0] == pytest.approx([-1.5, 2])


@pytest.mark.parametrize(("unit", "weight"), [("BW", 1), ("%BW", 100), ("N/kg", 9.81)])
def test_a_force_is_read_in_body_weights(tmp_path, unit, weight):
    rows = [f"grf,vertical,{unit},{percent},{weight},0" for percent in (0, 100)]
    (tmp_path / "force.csv").write_text("\n".join(["quantity,variable,unit,cycle_percent,mean,sd", *rows]))
    assert read_normative(tmp_path / "force.csv").bands["vertical_force"][1] == pytest.approx([1, 1], rel=1e-3)


def test_a_wrong_group_or_file_is_refused(curves):
    with pytest.raises(BadInput, match="no group 'child'; it has adult"):
        read_normative(curves, group="child")
    with pytest.raises(BadInput, match="no column 'cycle_percent'"):
        read_normative(curves.with_name("speeds.csv"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("knee_flexion,deg,0,5,2 knee_flexion,deg,1,60,2", "cycle_percent from 0 to 1; write it from 0 to 100"),
        ("knee_flexion,deg,1,5,2 knee_flexion,deg,51,60,2", "cycle_percent from 1 to 51"),
        ("knee_flexion,,0,0.1,0 knee_flexion,,100,1.1,0", "knee_flexion, read in deg, is too small"),
        ("knee_flexion,rad,0,5,2 knee_flexion,rad,100,60,2", "read in rad, is too large"),
        ("vertical,,0,0,2 vertical,,60,700,2", "read in bw, is too large"),
        ("knee_flexion,deg,0,5,-2 knee_flexion,deg,100,60,2", "negative sd"),
        ("knee_flexion,deg,0,5,2 knee_flexion,deg,0,9,2 knee_flexion,deg,100,60,2", "two rows"),
    ],
)
def test_a_band_on_another_scale_or_in_another_unit_is_refused(tmp_path, rows, cause):
    (tmp_path / "band.csv").write_text("\n".join(["variable,unit,cycle_percent,mean,sd", *rows.split()]))
    with pytest.raises(BadInput, match=cause):
        read_normative(tmp_path / "band.csv")
