import numpy as np
import pandas as pd
import pytest

from gait_analysis.emg import envelope, read_emg
from gait_analysis.emg.contacts import read_contacts
from gait_analysis.errors import BadInput
from support.emg import JOINTS, MUSCLES, walk

WALK = walk(3)


@pytest.fixture
def read(tmp_path):
    def write_and_read(table, csv=None, **options):
        table.to_csv(tmp_path / "emg.csv", index=False, **(csv or {}))
        return read_emg(tmp_path / "emg.csv", **options)

    return write_and_read


@pytest.mark.parametrize("csv", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}])
def test_a_table_of_raw_emg_with_an_offset(read, csv):
    found = read(WALK.table.assign(Frame=range(1500), grf_r_y=1.0, Remarks="checked"), csv)
    assert (found.muscles, found.joints, found.raw) == (MUSCLES, JOINTS, True)
    assert found.trials[0].angles == pytest.approx(WALK.angles, abs=1e-5)
    assert found.trials[0].rate_hz == pytest.approx(500)


@pytest.mark.parametrize("values", [envelope(WALK.emg, 500), np.abs(WALK.emg - 3)])
def test_rectified_emg_is_told_from_raw(read, values):
    assert not read(pd.DataFrame(values, columns=MUSCLES), rate_hz=500).raw


def test_opensim_angles_get_our_names_signs_and_radians_on_the_side_of_the_muscles(read):
    knee = -np.degrees(WALK.angles[:, 1])
    table = {"Time (ms)": 1000 * WALK.t, "emg_a_r": WALK.emg[:, 0], "knee_angle_r": knee, "knee_angle_l": knee}
    found = read(pd.DataFrame(table))
    assert found.joints == ("right_knee_flexion",)
    assert found.trials[0].angles[:, 0] == pytest.approx(WALK.angles[:, 1])
    assert found.trials[0].rate_hz == pytest.approx(500)
    assert read(pd.DataFrame(table), joints=["knee_angle_l"]).joints == ("left_knee_flexion",)


def test_angles_may_come_from_a_slower_file(read, tmp_path):
    WALK.table[["time", *JOINTS]][:1001:5].to_csv(tmp_path / "angles.csv", index=False)
    angles = read(WALK.table[["time", *MUSCLES]], angles=tmp_path / "angles.csv").trials[0].angles
    assert angles[:1000] == pytest.approx(WALK.angles[:1000], abs=0.005)
    assert np.isnan(angles[1001:]).all()


def test_a_gap_cuts_the_trial_and_a_lost_sample_does_not(read):
    table = WALK.table.drop(index=100)
    table.loc[200, "time"] = np.nan
    table.loc[700:799, "soleus"] = np.nan
    found = read(table)
    assert [(trial.name, len(trial.t)) for trial in found.trials] == [("", 700), ("part 2", 700)]
    assert "left out" in found.warnings[0]


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (WALK.table.drop(columns="time"), {}, "sampling rate"),
        (WALK.table[::-1], {}, "does not increase"),
        (WALK.table[:5], {}, "20 samples"),
        (WALK.table.assign(soleus=np.nan), {"muscles": MUSCLES}, "soleus: no values"),
        (WALK.table, {"muscles": ["biceps"]}, "no column 'biceps'"),
        (WALK.table, {"joints": ["elbow"]}, "no column 'elbow'"),
        (WALK.table, {"rate_hz": 0}, "sampling rate must be"),
        (WALK.table[["time", *JOINTS]], {}, "looks like EMG"),
        (WALK.table.rename(columns={"soleus": "vastus"}), {}, "several columns named vastus"),
    ],
)
def test_bad_input_names_its_cause(read, table, options, cause):
    with pytest.raises(BadInput, match=cause):
        read(table, **options)


def test_contacts_of_one_side_from_an_events_file(tmp_path):
    rows = ["t,side,event", "1,left,initial_contact", "1.5,right,initial_contact", "1.6,left,toe_off"]
    (tmp_path / "events.csv").write_text("\n".join([*rows, "2,left,initial_contact\n"]))
    assert read_contacts(tmp_path / "events.csv", "left").tolist() == [1, 2]
    with pytest.raises(BadInput, match="fewer than two"):
        read_contacts(tmp_path / "events.csv", "right")


@pytest.mark.parametrize(
    ("name", "muscles", "joints", "trials", "raw"),
    [
        ("emg_wang_treadmill/subject06_3p6kmh.csv", 9, 3, 1, False),
        ("emg_santuz/raw_ID0012.csv", 13, 0, 1, True),
        ("emg_falisse2019/cycles.csv", 14, 3, 6, False),
        ("plugin_gait_norm/emg_angles.csv", 16, 6, 15, False),
        ("plugin_gait_norm/walkNorm_NP1012a07.c3d", 16, 6, 1, True),
        ("rajagopal2016/emg_walk_raw.anc", 10, 0, 1, True),
        ("stroke_rcnl/Trial10_emg_processed.sto", 32, 0, 1, False),
        ("bmclab/Gait.c3d", 16, 0, 1, True),
    ],
)
def test_real_files(gait_data, name, muscles, joints, trials, raw):
    found = read_emg(gait_data / "lab" / name)
    assert (len(found.muscles), len(found.joints), len(found.trials), found.raw) == (muscles, joints, trials, raw)
