import datetime

import numpy as np
import openpyxl
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.recording import read_recording
from support.exports import G, assert_reads_as, axes, swing, table_text, write_table

TRUE = swing()
DEG = np.degrees(TRUE.gyro)


def read(tmp_path, columns, /, style=None, **options):
    return read_recording(write_table(tmp_path / "walk.csv", columns, **style or {}), "hand", **options)


@pytest.mark.parametrize(
    ("time", "acc", "gyro"),
    [
        ("Time", "AccX", "GyroX"),
        ("TIMESTAMP", "ACCX", "GYRX"),
        ("time_s", "acc_x", "gyr_x"),
        ("seconds", "accel.x", "gyro.x"),
        ("Zeit (s)", "Beschleunigung x (m/s²)", "Drehrate x (rad/s)"),
        ("Temps [s]", "Accélération X [m.s-2]", "Gyroscope X [rad.s-1]"),
        ("#timestamp [s]", "a_RS_S_x [m s^-2]", "w_RS_S_x [rad s^-1]"),
        ("t / s", "xAcc", "xGyro"),
        ("elapsed", "linear_acceleration.x", "angular_velocity.x"),
        ("Time stamp", "Accelerometer (X)", "Rotation rate (X)"),
        ("t", "ACCEL_XOUT", "GYRO_XOUT"),
        ("t", "acc_x_ms2", "gyro_x_rad_s"),
        ("t", "AcX", "GyX"),
        ("X[s]", "Avanti sensor 1: ACC.X 1", "Avanti sensor 1: GYRO.X 1"),
        ("t", "IMU1_Ax", "IMU1_Gx"),
        ("t", "X (m/s^2)", "X (rad/s)"),
    ],
)
def test_usual_column_names(tmp_path, time, acc, gyro):
    def named(name, values):
        return axes(name.replace("X", "{}"), values, "XYZ") if "X" in name else axes(name.replace("x", "{}"), values)

    columns = {"label": ["walk"] * 300} | named(gyro, TRUE.gyro) | {time: TRUE.t} | named(acc, TRUE.acc)
    assert_reads_as(read(tmp_path, columns).imus["hand"], TRUE)


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(("time_unit", "ticks"), [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)])
@pytest.mark.parametrize(("acc_unit", "size"), [("m/s²", 1), ("g", G), ("mg", G / 1000)])
def test_units_come_from_header_or_data_and_are_noted(tmp_path, stated, time_unit, ticks, acc_unit, size):
    def name(quantity, unit):
        return f"{quantity} ({unit})" if stated else quantity

    columns = {name("time", time_unit): (TRUE.t + 1.7e9) * ticks} | axes(name("acc {}", acc_unit), TRUE.acc / size)
    style = {"separator": ";", "decimal": ",", "encoding": "cp1252", "above": "Walk 1\n\n"}
    recording = read(tmp_path, columns | axes(name("gyro {}", "°/s"), DEG), style)
    assert_reads_as(recording.imus["hand"], TRUE, start=1.7e9)
    for unit in (time_unit, acc_unit, "deg/s"):
        assert any(f"in {unit} by the {'header' if stated else 'data'}" in note for note in recording.notes)


@pytest.mark.parametrize(("amplitude", "size"), [(0.06, 180 / np.pi), (1.5, 1)])
def test_a_slow_turn_in_degrees_is_told_from_a_fast_one_in_radians(tmp_path, amplitude, size):
    true = swing(amplitude=amplitude)
    columns = {"t": true.t} | axes("acc_{}", true.gravity) | axes("gyr_{}", true.gyro * size)
    np.testing.assert_allclose(read(tmp_path, columns).imus["hand"].angular_velocity, true.gyro, atol=1e-9)


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f+01:00", 1706828399),
        ("%Y/%m/%d %H:%M:%S.%f", 1706831999),
        ("%d.%m.%Y %H:%M:%S,%f", 86399),
        ("%m/%d/%Y %I:%M:%S.%f %p", 86399),
        ("%d-%b-%Y %H:%M:%S.%f", 86399),
        ("%d.%m.%Y;%H:%M:%S.%f", 86399),
        ("%H:%M:%S:%f", 86399),
        ("%M:%S.%f", 3599),
    ],
)
def test_written_times_run_on_past_midnight(tmp_path, form, start):
    first = datetime.datetime(2024, 2, 1, 23, 59, 59)
    stamps = [(first + datetime.timedelta(seconds=t)).strftime(form) for t in TRUE.t]
    columns = {"Date;Time" if ";" in form else "Time": stamps} | axes("a{}", TRUE.acc) | axes("g{}", TRUE.gyro)
    assert_reads_as(read(tmp_path, columns, {"separator": ";"}).imus["hand"], TRUE, start)


def test_raw_counts_without_a_header_need_and_take_every_option(tmp_path):
    columns = {"n": np.arange(300)} | axes("a{}", TRUE.acc / 0.002) | axes("g{}", TRUE.gyro / 0.0001)
    options = {}
    for cause, option in [
        ("no column names", {"columns": "-,ax,ay,az,gx,gy,gz"}),
        ("no times.*--rate", {"rate_hz": 100}),
        ("not gravity.*--acc-unit", {"acc_unit": 0.002}),
        ("--gyro-unit", {"gyro_unit": "0.0001"}),
    ]:
        with pytest.raises(BadInput, match=cause):
            read(tmp_path, columns, {"header": False}, **options)
        options |= option
    assert_reads_as(read(tmp_path, columns, {"header": False}, **options).imus["hand"], TRUE)


def test_options_overrule_a_wrong_header(tmp_path):
    columns = {"t (s)": TRUE.t * 1000} | axes("a{} (g)", TRUE.acc) | axes("g{} (rad/s)", DEG)
    with pytest.raises(BadInput, match=r"read in g by the header.*m/s² fits"):
        read(tmp_path, columns, time_unit="ms")
    with pytest.raises(BadInput, match=r"read in rad/s by the header.*deg/s fits"):
        read(tmp_path, columns, time_unit="ms", acc_unit="m/s2")
    assert_reads_as(read(tmp_path, columns, time_unit="ms", acc_unit="m/s2", gyro_unit="dps").imus["hand"], TRUE)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (TRUE.plain | {"t": np.arange(300)}, "milliseconds or a count"),
        (TRUE.plain | axes("accel_{}", TRUE.acc), "could both be the acceleration"),
        ({name: values for name, values in TRUE.plain.items() if name != "gz"}, "no column for z"),
        (TRUE.plain | axes("a{}", TRUE.acc - TRUE.gravity), "gravity is missing"),
        ({"t": TRUE.t} | axes("g{}", TRUE.gyro), "no acceleration"),
        ({"t": TRUE.t, "pulse": TRUE.t}, "no columns of acceleration.*among t, pulse"),
        ({"t": TRUE.t, "ax (g)": TRUE.t, "ay (g)": TRUE.t, "az (mg)": TRUE.t}, "different units"),
    ],
)
def test_what_is_missing_or_ambiguous_is_named(tmp_path, columns, cause):
    with pytest.raises(BadInput, match=cause):
        read(tmp_path, columns)


def test_a_rate_above_the_header_and_a_counter_give_times_with_their_gaps(tmp_path):
    kept = np.r_[0:100, 110:300]
    columns = {"Sample": kept + 7} | axes("a{}", TRUE.acc[kept])
    imu = read(tmp_path, columns, {"above": "Sampling rate: 100 Hz\n"}).imus["hand"]
    np.testing.assert_allclose(imu.t, TRUE.t[kept], atol=1e-9)
    assert imu.angular_velocity is None


OTHER = swing(amplitude=0.3)


def assert_both_feet(recording):
    assert list(recording.imus) == ["left_foot", "right_foot"]
    assert_reads_as(recording.imus["left_foot"], TRUE)
    assert_reads_as(recording.imus["right_foot"], OTHER)


def side_by_side(first, second):
    columns = {"t": TRUE.t}
    for prefix, true in ((first, TRUE), (second, OTHER)):
        columns |= axes(prefix + "acc_{}", true.acc) | axes(prefix + "gyr_{}", true.gyro)
    return columns


@pytest.mark.parametrize("names", [("left_foot_", "right_foot_"), ("LF ", "RF "), ("ShoeL.", "ShoeR.")])
def test_columns_named_for_placements(tmp_path, names):
    assert_both_feet(read_recording(write_table(tmp_path / "walk.csv", side_by_side(*names))))


def test_sensors_side_by_side_are_chosen_by_name_or_by_column(tmp_path):
    path = write_table(tmp_path / "walk.csv", side_by_side("imu1_", "imu11_"))
    with pytest.raises(BadInput, match=r"2 sensors.*imu1_acc_x.*imu11_acc_x.*--sensor"):
        read_recording(path)
    assert_both_feet(read_recording(path, sensors={"left_foot": "imu1", "right_foot": "imu11"}))
    roles = [f"{side}_foot.{sensor}{axis}" for side in ("left", "right") for sensor in "ag" for axis in "xyz"]
    assert_both_feet(read_recording(path, columns=",".join(["t", *roles])))


def test_a_row_of_sensors_above_the_names(tmp_path):
    path = tmp_path / "walk.csv"
    header = ",left foot,,,,,,right foot,,,,,\nt" + ",acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z" * 2 + "\n"
    assert_both_feet(read_recording(write_table(path, side_by_side("a", "b"), above=header, header=False)))


def test_sensors_that_take_turns_in_the_rows(tmp_path):
    columns = {name: np.c_[values, OTHER.plain[name]].ravel() for name, values in TRUE.plain.items()}
    path = write_table(tmp_path / "walk.csv", {"Device name": ["A7", "B2"] * 300} | columns)
    assert_both_feet(read_recording(path, sensors="left_foot=A7, right_foot=B2"))


def test_quantities_that_take_turns_in_the_rows(tmp_path):
    values = np.stack([TRUE.acc / G, DEG], axis=1).reshape(-1, 3)
    columns = {"epoch_ms": np.repeat(TRUE.t * 1000, 2), "sensor": ["accel_g", "gyro_dps"] * 300} | axes("{}", values)
    assert_reads_as(read(tmp_path, columns).imus["hand"], TRUE)


def test_a_workbook_with_a_sheet_for_each_sensor(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Age", 40])
    for name, true in (("Left foot", TRUE), ("Right foot", OTHER)):
        sheet = book.create_sheet(name)
        for row in (["Trial 1"], [], list(true.plain), *np.column_stack(list(true.plain.values())).tolist()):
            sheet.append(row)
    book.save(tmp_path / "walk.xlsx")
    assert_both_feet(read_recording(tmp_path / "walk.xlsx"))
    assert_both_feet(read_recording((tmp_path / "walk.xlsx").rename(tmp_path / "mislabelled.csv")))


def test_text_that_is_named_like_a_workbook_is_read_as_text(tmp_path):
    (tmp_path / "hand.xls").write_text(table_text(TRUE.plain, "\t"), encoding="utf-16")
    assert_reads_as(read_recording(tmp_path).imus["hand"], TRUE)


def test_labels_of_stretches_are_not_sensors(tmp_path):
    assert_reads_as(read(tmp_path, TRUE.plain | {"type": ["stand"] * 100 + ["walk"] * 200}).imus["hand"], TRUE)


def test_degrees_in_the_plain_layout_are_read_with_a_warning(tmp_path):
    recording = read(tmp_path, TRUE.plain | axes("g{}", DEG))
    assert_reads_as(recording.imus["hand"], TRUE)
    assert "read in deg/s" in recording.warnings[0]
