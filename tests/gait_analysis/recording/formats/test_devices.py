"""Each export is written here by its maker's rules, from readings that are known."""

import shutil

import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.recording import read_recording
from support.exports import G, assert_reads_as, axes, swing, table_text, write_table

TRUE = swing()
DEG = np.degrees(TRUE.gyro)
QUATERNIONS = TRUE.orientation.as_quat()[:, [3, 0, 1, 2]]
MT_HEADER = "// General information:\n//  MT Manager version: 2019.2.0\n// Coordinate system: ENU\n"


def hand(path, **options):
    return read_recording(path, "hand", **options).imus["hand"]


@pytest.mark.parametrize("zipped", [False, True])
def test_phyphox_sensors_at_their_own_times_are_joined(tmp_path, zipped):
    folder, late, slow = tmp_path / "export", swing(start=0.004), swing(rate_hz=50)
    for file, name, true, values in [
        ("Accelerometer", "Acceleration {} (m/s^2)", TRUE, TRUE.acc),
        ("Linear Acceleration", "Linear Acceleration {} (m/s^2)", TRUE, TRUE.acc - TRUE.gravity),
        ("Gyroscope", "Gyroscope {} (rad/s)", late, late.gyro),
        ("Magnetometer", "Magnetic field {} (µT)", slow, slow.mag),
    ]:
        write_table(folder / f"{file}.csv", {"Time (s)": true.t} | axes(name, values), separator=";", decimal=",")
    write_table(folder / "meta" / "device.csv", {"property": ["version"], "value": ["1.1.16"]})
    imu = hand(shutil.make_archive(tmp_path / "walk", "zip", tmp_path, "export") if zipped else folder)
    assert_reads_as(imu, swing(2.99, start=0.01), tolerance=0.005)
    np.testing.assert_allclose(imu.magnetic_field[:-1], TRUE.mag[1:-1], atol=0.1)


def write_sensor_logger(folder, metadata, **files):
    for name, values in files.items():
        times = {"time": 1_700_000_000_000_000_000 + np.arange(300) * 10_000_000, "seconds_elapsed": TRUE.t}
        write_table(folder / f"{name}.csv", times | axes("{}", values[:, ::-1], "zyx"))
    (folder / "Annotation.csv").touch()
    if metadata:
        write_table(folder / "Metadata.csv", {"version": ["3"]} | {key: [value] for key, value in metadata.items()})


@pytest.mark.parametrize(
    ("metadata", "files"),
    [
        ({"platform": "ios"}, {"Accelerometer": TRUE.gravity - TRUE.acc, "Gravity": -TRUE.gravity}),
        (
            {"platform": "ios", "standardisation": "true"},
            {
                "Accelerometer": TRUE.acc - TRUE.gravity,
                "Gravity": TRUE.gravity,
                "AccelerometerUncalibrated": TRUE.gravity,
            },
        ),
        ({"platform": "android"}, {"Accelerometer": TRUE.acc - TRUE.gravity, "TotalAcceleration": TRUE.acc}),
        ({"platform": "ios"}, {"Accelerometer": TRUE.gravity - TRUE.acc, "AccelerometerUncalibrated": -TRUE.acc / G}),
        ({}, {"AccelerometerUncalibrated": -TRUE.acc / G}),
    ],
)
def test_sensor_logger_reads_alike_on_every_platform(tmp_path, metadata, files):
    write_sensor_logger(tmp_path, metadata, Gyroscope=TRUE.gyro, GyroscopeUncalibrated=TRUE.gyro + 1, **files)
    assert_reads_as(hand(tmp_path), TRUE)


def test_sensor_logger_says_what_its_export_lacks(tmp_path):
    write_sensor_logger(tmp_path, {}, Accelerometer=TRUE.gravity - TRUE.acc, Gravity=-TRUE.gravity, Gyroscope=TRUE.gyro)
    with pytest.raises(BadInput, match="gravity is missing"):
        hand(tmp_path / "Accelerometer.csv")
    assert "Metadata.csv is missing" in read_recording(tmp_path, "hand").warnings[0]
    assert_reads_as(hand(tmp_path, acc_unit=-1), TRUE)


@pytest.mark.parametrize(
    "columns",
    [
        axes("gF{}", TRUE.acc / G) | axes("a{}", TRUE.acc - TRUE.gravity) | axes("w{}", TRUE.gyro),
        axes("accelerometerAcceleration{}(G)", -TRUE.acc / G, "XYZ")
        | axes("gyroRotation{}(rad/s)", TRUE.gyro, "XYZ")
        | axes("motionRotationRate{}(rad/s)", TRUE.gyro, "XYZ")
        | axes("motionUserAcceleration{}(G)", (TRUE.gravity - TRUE.acc) / G, "XYZ"),
        axes("gravity.{}", -TRUE.gravity / G)
        | axes("rotationRate.{}", TRUE.gyro)
        | axes("userAcceleration.{}", (TRUE.gravity - TRUE.acc) / G),
    ],
    ids=["Physics Toolbox", "SensorLog", "Core Motion"],
)
def test_other_phone_apps(tmp_path, columns):
    assert_reads_as(hand(write_table(tmp_path / "log.csv", {"time": TRUE.t} | columns)), TRUE)


def test_android_trace(tmp_path):
    lines = ["#\tstartTime:1700000000000\n"]
    for index, t in enumerate(TRUE.t):
        stamp = 1_700_000_000_000 + round(1000 * t)
        for name, values in (("ACCELEROMETER", TRUE.acc), ("GYROSCOPE", TRUE.gyro), ("GYROSCOPE_UNCALIBRATED", DEG)):
            lines.append("\t".join(map(str, [stamp, f"TYPE_{name}", *values[index], 3])) + "\n")
        lines.append(f"{stamp}\tTYPE_WIFI\tguest\t0e:74\n")
    (tmp_path / "trace.txt").write_text("".join(lines))
    assert_reads_as(hand(tmp_path), TRUE, start=1.7e9)


def write_mt(path, first=65400, ticks=("",) * 300, extra=None, above=MT_HEADER):
    columns = {"PacketCounter": (first + np.arange(300)) % 2**16, "SampleTimeFine": ticks}
    columns |= axes("Acc_{}", TRUE.acc, "XYZ") | axes("Gyr_{}", TRUE.gyro, "XYZ") | axes("Mag_{}", TRUE.mag / 48, "XYZ")
    return write_table(path, columns | (extra or {}), above, separator="\t")


@pytest.mark.parametrize(
    "source_of_time",
    [
        {"above": "// Update Rate: 100.0Hz\n"},
        {"ticks": (2**32 - 5000 + 100 * np.arange(300)) % 2**32},
        {"ticks": ["0"] * 300, "extra": axes("VelInc_{}", TRUE.acc / 100, "XYZ")},
        {"extra": axes("Quat_q{}", QUATERNIONS, "0123")},
        {
            "extra": {
                f"Mat[{r + 1}][{c + 1}]": TRUE.orientation.as_matrix()[:, r, c] for c in range(3) for r in range(3)
            }
        },
        {"above": "// Update Rate: 100.0Hz\n", "extra": dict.fromkeys(["Year", "Second", "UTC_Nano"], [""] * 300)},
        {"extra": axes("{}", TRUE.orientation.as_euler("xyz", degrees=True), ["Roll", "Pitch", "Yaw"])},
    ],
)
def test_xsens_mt_finds_its_time_across_a_wrap(tmp_path, source_of_time):
    assert_reads_as(hand(write_mt(tmp_path / "MT_00B4.txt", **source_of_time)), TRUE)


def test_xsens_sensors_keep_the_offset_of_their_shared_counter(tmp_path):
    write_mt(tmp_path / "MT_007_00B4AA01.txt", first=65535)
    write_mt(tmp_path / "MT_007_00B4AA02.txt", first=2)
    sensors = {"left_foot": "00B4AA01", "right_foot": "aa02"}
    with pytest.raises(BadInput, match="no sampling rate; give --rate"):
        read_recording(tmp_path, sensors=sensors)
    imus = read_recording(tmp_path, sensors=sensors, rate_hz=100).imus
    assert_reads_as(imus["left_foot"], TRUE)
    assert_reads_as(imus["right_foot"], TRUE, start=0.03)


FREE = axes("FreeAcc_{}", TRUE.orientation.apply(TRUE.acc - TRUE.gravity), "XYZ")
TURNS = np.c_[np.cos(np.linalg.norm(TRUE.gyro, axis=1) / 200), TRUE.gyro / 200]


@pytest.mark.parametrize(
    ("columns", "tolerance"),
    [
        (axes("Acc_{}", TRUE.acc, "XYZ") | axes("Gyr_{}", DEG, "XYZ"), 1e-5),
        (axes("dq_{}", TURNS, "WXYZ") | axes("dv[{}]", TRUE.acc / 100, "123"), 1e-3),
        # An orientation's change gives the rate half a sample earlier.
        (axes("Quat_{}", QUATERNIONS[:, ::-1], "ZYXW") | FREE, 0.11),
        (axes("Euler_{}", TRUE.orientation.as_euler("xyz", degrees=True), "XYZ") | FREE, 0.11),
    ],
)
def test_xsens_dot_in_each_mode(tmp_path, columns, tolerance):
    clock = {"PacketCounter": np.arange(300), "SampleTimeFine": (2**32 - 10**6 + 10_000 * np.arange(300)) % 2**32}
    path = write_table(tmp_path / "LTibia_20240101.csv", clock | columns, "sep=,\nDeviceTag:,a\nOutputRate:,100Hz\n\n")
    recording = read_recording(path)
    assert_reads_as(recording.imus["left_shank"], TRUE, tolerance=tolerance)
    assert any("derived" in warning for warning in recording.warnings) == (tolerance > 0.1)


def test_x_imu_takes_its_rate_from_the_registers(tmp_path):
    true = swing(rate_hz=128)
    columns = axes("Gyroscope {} (deg/s)", np.degrees(true.gyro), "XYZ") | axes(
        "Accelerometer {} (g)", true.acc / G, "XYZ"
    )
    columns |= axes("Magnetometer {} (G)", true.mag / 100, "XYZ")
    write_table(tmp_path / "1_CalInertialAndMag.csv", {"Packet number": np.arange(384) * 9 // 8} | columns)
    (tmp_path / "1_Registers.csv").write_text("Packet number,Address,Value,Fixed-point value,Name\n70,69,8,NaN,Rate\n")
    assert_reads_as(hand(tmp_path), true)
    np.testing.assert_allclose(hand(tmp_path).magnetic_field, true.mag)


def test_x_imu3_has_a_folder_for_each_device(tmp_path):
    for name in ("Left Foot 0A1B (USB)", "Right Foot 0C2D (USB)"):
        time = {"Timestamp (us)": TRUE.t * 1e6}
        inertial = axes("Gyroscope {} (deg/s)", DEG, "XYZ") | axes("Accelerometer {} (g)", TRUE.acc / G, "XYZ")
        write_table(tmp_path / name / "Inertial.csv", time | inertial)
        write_table(tmp_path / name / "HighGAccelerometer.csv", time | axes("{} Axis (g)", TRUE.gravity / G, "XYZ"))
        write_table(tmp_path / name / "EarthAcceleration.csv", time | axes("{} Axis (g)", TRUE.gyro, "XYZ"))
        write_table(tmp_path / name / "Quaternion.csv", time | axes("{} Element", QUATERNIONS, "WXYZ"))
        write_table(tmp_path / name / "Magnetometer.csv", time | axes("{} Axis (a.u.)", TRUE.mag / 48, "XYZ"))
    recording = read_recording(tmp_path)
    assert list(recording.imus) == ["left_foot", "right_foot"] and not recording.warnings
    assert_reads_as(recording.imus["right_foot"], TRUE)
    np.testing.assert_allclose(np.linalg.norm(recording.imus["left_foot"].magnetic_field, axis=1), 50)


def test_shimmer_prefers_the_calibrated_wide_range_accelerometer(tmp_path):
    columns = {"S_9A_Timestamp_Unix_CAL": 1.7e12 + 1000 * TRUE.t}
    for name, values in [("Accel_LN_{}_CAL", TRUE.gravity), ("Accel_WR_{}_CAL", TRUE.acc), ("Gyro_{}_CAL", DEG)]:
        columns |= axes("S_9A_" + name, values, "XYZ")
    columns |= axes("S_9A_Gyro_{}_UNCAL", 131 * DEG, "XYZ") | {"": [""] * 300}
    names, *rows = table_text(columns, "\t").splitlines()
    units = "\t".join(["ms", *["m/(s^2)"] * 6, *["deg/s"] * 3, *["no_units"] * 3, ""])
    (tmp_path / "session.csv").write_text("\r\n".join(['"sep=\t"', names, units, *rows]))
    assert_reads_as(hand(tmp_path), TRUE, start=1.7e9)


@pytest.mark.parametrize(
    "stamps",
    [
        {"field.header.stamp": 50 * 10**9 + np.arange(300) * 10**7},
        {"field.header.stamp": np.zeros(300, int), "%time": 50 * 10**9 + np.arange(300) * 10**7},
        {"header.stamp.sec": 50 + np.arange(300) // 100, "header.stamp.nanosec": np.arange(300) % 100 * 10**7},
    ],
)
def test_ros_messages_as_csv(tmp_path, stamps):
    columns = {"%time": 17 * 10**17 + np.arange(300) * 11**7, "field.header.seq": np.arange(300)} | stamps
    columns |= {"field.header.frame_id": ["imu"] * 300} | axes("field.orientation.{}", QUATERNIONS, "wxyz")
    columns |= axes("field.angular_velocity.{}", TRUE.gyro) | axes("field.linear_acceleration.{}", TRUE.acc)
    columns |= axes("field.linear_acceleration_covariance{}", TRUE.acc, "012")
    assert_reads_as(hand(write_table(tmp_path / "imu.csv", columns)), TRUE, start=50)


def test_every_real_export_opens_with_gravity_and_a_gyroscope(gait_data):
    folders = sorted((gait_data / "imu" / "raw_exports").iterdir())
    assert folders
    for folder in folders:
        imu = hand(folder)
        assert 9 < np.median(np.linalg.norm(imu.acceleration, axis=1)) < 11.5, folder.name
        assert 0 < np.abs(imu.angular_velocity).max() < 35, folder.name
        assert 9 < 1 / np.median(np.diff(imu.t)) < 260, folder.name


def test_ros2_topic_echo_has_no_header(tmp_path):
    rows = np.c_[np.zeros((300, 13)), TRUE.gyro, np.zeros((300, 9)), TRUE.acc, np.zeros((300, 9))]
    columns = {"sec": np.arange(300) // 100, "nanosec": np.arange(300) % 100 * 10**7, "frame": ["imu"] * 300}
    assert_reads_as(hand(write_table(tmp_path / "imu.csv", columns | dict(enumerate(rows.T)), header=False)), TRUE)


def test_ngimu_beside_its_derived_files(tmp_path):
    time = {"Time (s)": TRUE.t}
    readings = axes("Gyroscope {} (deg/s)", DEG, "XYZ") | axes("Accelerometer {} (g)", TRUE.acc / G, "XYZ")
    write_table(tmp_path / "sensors.csv", time | readings)
    write_table(tmp_path / "quaternion.csv", time | axes("{}", QUATERNIONS, "WXYZ"))
    for name in ("linear", "earth"):
        write_table(tmp_path / f"{name}.csv", time | axes("{} (g)", (TRUE.acc - TRUE.gravity) / G, "XYZ"))
    assert_reads_as(hand(tmp_path), TRUE)


def test_shimmer_capture_has_four_header_rows(tmp_path):
    names = ["Timestamp", *(f"{name} {axis}" for name in ("Low Noise Accelerometer", "Gyroscope") for axis in "XYZ")]
    units = ["mSecs", *["m/(sec^2)"] * 3, *["deg/sec"] * 3]
    header = [["Shimmer"] * 14, 2 * names, ["RAW"] * 7 + ["CAL"] * 7, ["no units"] * 7 + units]
    calibrated = np.c_[1000 * TRUE.t + 500, TRUE.acc, DEG]
    columns = dict(enumerate(np.c_[33 * calibrated.round(), calibrated].T))
    path = write_table(tmp_path / "a.dat", columns, "".join(",".join(row) + "\n" for row in header), header=False)
    assert_reads_as(hand(path), TRUE, start=0.5)


def test_a_phone_without_a_gyroscope_leaves_only_its_header(tmp_path):
    write_table(tmp_path / "Accelerometer.csv", {"Time (s)": TRUE.t} | axes("{} (m/s^2)", TRUE.acc, "XYZ"))
    (tmp_path / "Gyroscope.csv").write_text('"Time (s)","X (rad/s)","Y (rad/s)","Z (rad/s)"\n')
    recording = read_recording(tmp_path, "hand")
    assert recording.imus["hand"].angular_velocity is None
    assert recording.warnings == ("Gyroscope.csv holds no rows of numbers, and was left out",)
