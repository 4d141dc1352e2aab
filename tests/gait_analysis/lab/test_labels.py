import pytest

from gait_analysis.errors import BadInput
from gait_analysis.lab import read_marker_map
from gait_analysis.lab.labels import find_landmarks

ORDER = ("asis", "knee_lateral", "knee_medial", "ankle_lateral", "ankle_medial", "heel", "toe")
SETS = {
    "Plug-in Gait": "RASI RKNE RKNM RANK RMED RHEE RTOE",
    "Helen Hayes": "R.ASIS R.Knee R.Knee.Medial R.Ankle R.Ankle.Medial R.Heel R.Toe",
    "IOR": "R_IAS R_FLE R_FME R_FAL R_TAM R_FCC R_FM2",
    "CAST": "RASIS RLE RME RLM RMM RCA RSM",
    "OpenSim": "RASI RLFC RMFC RLMAL RMMAL RCAL RTOE",
    "OpenCap": "r.ASIS_study r_knee_study r_mknee_study r_ankle_study r_mankle_study r_calc_study r_toe_study",
    "side last": "asis_r knee_lat_r knee_med_r ankle_lat_r ankle_med_r heel_right toe_r",
    "subject's prefix": "Ann:RASI Ann:RKNE Ann:RKNM Ann:RANK Ann:RMED Ann:RHEE Ann:RTOE",
    "OptiTrack, Qualisys": "WaistRFront RKneeOut RKneeIn RAnkleOut RAnkleIn RHeelBack RForefoot2",
    "body's prefix": "P01_RASI P01_RKNE P01_RKNM P01_RANK P01_RMED P01_RHEE P01_RTOE",
}


@pytest.mark.parametrize("name", SETS)
def test_common_marker_sets_are_recognised(name):
    assert find_landmarks(SETS[name].split(), {}) == {f"right_{one}": [index] for index, one in enumerate(ORDER)}


@pytest.mark.parametrize("form", ["Sub_01_{}", "Ann Lee {}", "P1-{}", "P1.{}", "{}_S01", "Skeleton 001:{}"])
@pytest.mark.parametrize("name", ["Plug-in Gait", "Helen Hayes", "IOR"])
def test_a_subjects_name_is_ignored_among_unlabelled_points(name, form):
    labels = [*map(form.format, SETS[name].split()), *(f"*{number}" for number in range(50))]
    assert find_landmarks(labels, {}) == {f"right_{one}": [index] for index, one in enumerate(ORDER)}


def test_derived_copies_do_not_stand_in_for_the_markers():
    assert find_landmarks(["LHEE_offset", "RHEE_offset", "LHEE", "RHEE", "SACR"], {})["left_heel"] == [2]


def test_a_map_overrules_the_usual_meaning(tmp_path):
    (path := tmp_path / "map.yaml").write_text(
        "# ours\nformat_version: 1\nLeft Heel: 'Ferse L'\nleft_toe_tip: LTOE\n", "utf-16"
    )
    found = find_landmarks(["LHEE", "LTOE", "FERSE_L"], read_marker_map(path))
    assert found == {"left_heel": [2, 0], "left_toe_tip": [1]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format_version: 2\n", "this release reads 1"),
        ("left_hele: A\n", "nearest are left_heel"),
        ("left_heel: A\nleft_heel: B\n", "line 2: left_heel is given twice"),
        ("left_heel\n", "line 1: expected"),
        ("# nothing\n", "names no marker"),
    ],
)
def test_a_bad_map_names_its_cause(tmp_path, text, cause):
    (path := tmp_path / "map.yaml").write_text(text)
    with pytest.raises(BadInput, match=cause):
        read_marker_map(path)
