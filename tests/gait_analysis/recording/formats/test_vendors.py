"""Vendors' headers around known signals and markers."""

import re

import numpy as np
import pytest

from gait_analysis.emg import read_emg
from gait_analysis.errors import BadInput
from gait_analysis.recording import read_recording
from gait_analysis.recording.lab import is_trial, read_lab_file
from support.emg import walk
from support.exports import swing

TRUE = swing()
SENSOR = np.column_stack([TRUE.acc, TRUE.gyro])
EMG = walk(3, 1000).emg[:, :2]
LABELS = ("LASI", "RASI", "LHEE", "RHEE")
POINTS = np.array([[0, 0.1, 1], [0, -0.1, 1], [0.2, 0.1, 0.05], [-0.2, -0.1, 0.05]]) + np.arange(50)[:, None, None] / 99
FRAMES = np.arange(50) + 1.0


def rows(*columns):
    """Columns side by side. The shorter ones end in empty cells."""
    columns = [one for part in columns for one in np.reshape(part, (len(part), -1)).T]
    cells = [[f"{value:.10g}" for value in one] + [""] * (max(map(len, columns)) - len(one)) for one in columns]
    return "".join(",".join(row) + "\n" for row in zip(*cells, strict=True))


@pytest.fixture(params=["as exported", "from a German spreadsheet"])
def saved(request, tmp_path):
    def save(text):
        if request.param != "as exported":
            width = max(line.count(",") for line in text.splitlines())
            text = "".join(line + "," * (width - line.count(",")) + "\r\n" for line in text.splitlines())
            text = text.translate(str.maketrans(",.", ";,"))
        (tmp_path / "export.csv").write_bytes(text.encode("cp1252"))
        return tmp_path / "export.csv"

    return save


def trigno(timed):
    """A muscle's sensor, and a slower one on a foot."""
    channels = [("Soleus (701)", "EMG 1", "mV", 1000, EMG[:, 0])]
    for index, name in enumerate(f"{kind} {axis}" for kind in ("ACC", "GYRO") for axis in "XYZ"):
        channels.append(("Left Foot (702)" * (not index), name, ("m/s²", "rad/s")[index // 3], 100, SENSOR[:, index]))
    header, columns = [], []
    for sensor, name, unit, rate_hz, values in channels:
        mode = "sensor mode: 40" * bool(sensor)
        header += [(sensor, mode, f"{name} Time Series (s)", "", "")] * timed
        header += [(sensor * (not timed), mode * (not timed), f"{name} ({unit})", f"{rate_hz} Hz", f"{1 / rate_hz} s")]
        columns += [np.arange(len(values)) / rate_hz] * timed + [values]
    top = "Application:, Trigno Discover (2.0)\nCollection Length (seconds):, 3\n"
    return top + "".join(", ".join(row) + "\n" for row in zip(*header, strict=True)) + rows(*columns)


AXES = "X,Y,Z,X,Y,Z"
SENSORS = {
    "APDM": "Format=7,SI-01,,,Lumbar,,,SI-02,,,Left Foot,,\n"
    "Time,Accelerometer,,,Gyroscope,,,Accelerometer,,,Gyroscope,,\n"
    f",{AXES},{AXES}\n" + rows(1e6 * TRUE.t, SENSOR[::-1], SENSOR),
    "any three rows": ",Waist,,,,,,Left foot,,,,,\n,Acc,,,Gyr,,,Acc,,,Gyr,,\n"
    f"Time,{AXES},{AXES}\n" + rows(TRUE.t, SENSOR[::-1], SENSOR),
    "Noraxon": "type,frequency\nrecord,100\n\ntime,"
    + ",".join(f"Foot Accel Sensor {axis} {side}" for side in ("RT", "LT") for axis in "XYZ")
    + "".join(f",MyoMotion-Segments-Foot {side}-Gyroscope-{axis} (rad/s)" for side in ("LT", "RT") for axis in "xyz")
    + "\n"
    + rows(TRUE.t, TRUE.acc[::-1], SENSOR, TRUE.gyro[::-1]),
    "Trigno": trigno(timed=True),
    "Trigno without times": trigno(timed=False),
}


@pytest.mark.parametrize("name", SENSORS)
def test_sensors(saved, name):
    path = saved(SENSORS[name])
    assert not is_trial(path)
    recording = read_recording(path)
    imu = recording.imus["left_foot"]
    assert np.column_stack([imu.t, imu.acceleration, imu.angular_velocity]) == pytest.approx(np.c_[TRUE.t, SENSOR])
    assert not recording.warnings


def nexus_markers():
    names = "".join(f"S1:{label},,," for label in LABELS)
    top = f"Trajectories\n100\n,,{names}\nFrame,Sub Frame,{AXES},{AXES}\n,{',mm' * 12}\n"
    return top + rows(FRAMES, 0 * FRAMES, 1000 * POINTS)


def nexus_devices():
    top = "Devices\n1000\n,,FP1 - CoP,FP2 - CoP,EMG - Voltage,\nFrame,Sub Frame,Cx,Cx,Soleus,Vastus\n,,mm,mm,V,V\n"
    return top + rows(*np.divmod(np.arange(3000) + 510, 10), EMG, EMG) + "\n"


def motive():
    def row(title, body, cells):
        return f",{title},{body},{body},{body}" + "".join(f",{cell}" * 3 for cell in cells) + "\n"

    return (
        "Format Version,1.23,Export Frame Rate,100.000,Length Units,Meters,Coordinate Space,Global\n\n"
        + row("Type", "Rigid Body", ["Marker"] * 4)
        + row("Name", "LHEE", LABELS)
        + row("ID", 9, range(4))
        + row("", "Position", ["Position"] * 4)
        + f"Frame,Time (Seconds),X,Y,Z,{AXES},{AXES}\n"
        + rows(FRAMES - 1, (FRAMES - 1) / 100, POINTS[:, 0], POINTS)
    )


QUALISYS = f"NO_OF_FRAMES,50\nNO_OF_MARKERS,4\nFREQUENCY,100\nDATA_INCLUDED,3D\nMARKER_NAMES,{','.join(LABELS)}\n"
QUALISYS_ANALOG = "NO_OF_SAMPLES,3000\nFREQUENCY,1000\nCHANNEL_NAMES,Soleus,Vastus\nCHANNEL_GAIN,1,1\n"
MARKERS = {
    "Nexus": nexus_markers(),
    "Nexus with devices": "Events\n100\nSubject,Context,Name,Time (s)\nS1,Left,Foot Strike,0.3\n\n"
    + nexus_devices()
    + nexus_markers(),
    "Motive": motive(),
    "older Motive": re.sub(r"(?m)^,(Type|Name|ID),", ",,", motive()),
    "Qualisys": QUALISYS + rows(1000 * POINTS),
    "Qualisys with times": QUALISYS + rows(FRAMES, (FRAMES - 1) / 100, 1000 * POINTS),
}


@pytest.mark.parametrize("name", MARKERS)
def test_markers(saved, name):
    trial = read_lab_file(saved(MARKERS[name]))
    assert tuple(label.removeprefix("S1:") for label in trial.markers.names) == LABELS
    assert trial.markers.positions == pytest.approx(POINTS)
    assert trial.markers.t == pytest.approx(np.arange(50) / 100)
    assert ["export C3D" in one for one in trial.warnings] == [True] * ("devices" in name)


@pytest.mark.parametrize(
    ("text", "muscles", "start_s"),
    [
        (MARKERS["Nexus with devices"], ("Soleus", "Vastus"), 0.5),
        (QUALISYS_ANALOG + rows(EMG), ("Soleus", "Vastus"), 0),
        (SENSORS["Trigno"], ("Soleus",), 0),
        (SENSORS["Trigno without times"], ("Soleus",), 0),
    ],
    ids=["Nexus", "Qualisys", "Trigno", "Trigno without times"],
)
def test_emg(saved, text, muscles, start_s):
    found = read_emg(saved(text))
    assert (found.muscles, found.warnings) == (muscles, ())
    assert found.trials[0].t == pytest.approx(start_s + np.arange(3000) / 1000)
    assert found.trials[0].emg == pytest.approx(EMG[:, : len(muscles)])


@pytest.mark.parametrize(
    ("read", "text", "advice"),
    [
        (read_recording, nexus_devices(), "Vicon Nexus' export.*gait emg"),
        (read_recording, "NO_OF_SAMPLES,50\nFREQUENCY,100\nDATA_INCLUDED,Force\n" + rows(POINTS), "Qualisys.*C3D"),
        (read_recording, "t,CLAV_AC_X (mm),CLAV_AC_Y (mm),CLAV_AC_Z (mm)\n" + rows(FRAMES, POINTS[:, 0]), "C3D or TRC"),
        (read_lab_file, nexus_markers().replace("X,Y,Z", "X,Z,Y"), "not X, Y and Z in a row"),
        (read_emg, motive(), "Motive's export of markers"),
        (read_lab_file, motive().replace("Marker", "Bone"), "without markers"),
        (read_lab_file, 'DataType=Quaternion\nendheader\ntime,a\n0,"1,0,0,0"\n', "only orientations"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_not_read_is_named_with_what_to_do(saved, read, text, advice):
    with pytest.raises(BadInput, match=advice):
        read(saved(text))


def test_reflections_at_the_end_of_a_trc_files_rows_are_passed_over(tmp_path):
    points = rows(1000 * POINTS[:1]).strip()
    lines = [f"{row},{(row - 1) / 100},{points}" + ",1,2,3" * (row == 90) for row in range(1, 400)]
    text = "PathFileType,4\nFrame#,Time," + ",,,".join(LABELS) + "\n" + "\n".join(lines)
    (tmp_path / "a.trc").write_text(text.replace(",", "\t"))
    assert read_lab_file(tmp_path / "a.trc").markers.positions[89] == pytest.approx(POINTS[0])
