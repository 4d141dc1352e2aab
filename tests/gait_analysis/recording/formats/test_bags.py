import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from gait_analysis.errors import BadInput
from gait_analysis.recording import read_recording
from gait_analysis.recording.bag_writer import BagWriter
from support.exports import assert_reads_as, swing

IMU, FIELD = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
TRUE = swing(1, start=40)
ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)


def messages(store, kind=IMU, true=TRUE, frame="imu_link", stamped=True):
    """Each message with the time at which it was recorded [ns], 5 ms after its stamp."""
    types, nine = store.types, np.zeros(9)
    vector, level = types["geometry_msgs/msg/Vector3"], types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
    for t, acc, gyro, mag in zip(true.t, true.acc, true.gyro, true.mag, strict=True):
        stamp = types["builtin_interfaces/msg/Time"](*divmod(round(t * 1e9) * stamped, 10**9))
        header = types["std_msgs/msg/Header"](*[0] * (store is ROS1), stamp, frame)
        fields = (level, nine, vector(*gyro), nine, vector(*acc), nine) if kind == IMU else (vector(*mag / 1e6), nine)
        yield round(t * 1e9) + 5_000_000, types[kind](header, *fields)


def write_ros2(path, topics, storage="MCAP", compression=None, padding=b"", little_endian=True, **options):
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        for topic, kind in topics.items():
            connection = writer.add_connection(topic, kind, typestore=ROS2)
            for t, message in messages(ROS2, kind, **options):
                writer.write(
                    connection, t, bytes(ROS2.serialize_cdr(message, kind, little_endian=little_endian)) + padding
                )
    return path


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros1(tmp_path, compression):
    writer = rosbag1.Writer(tmp_path / "pocket.bag")
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        connection = writer.add_connection("/imu", IMU, typestore=ROS1)
        for t, message in messages(ROS1):
            writer.write(connection, t, ROS1.serialize_ros1(message, IMU))
    assert_reads_as(read_recording(tmp_path / "pocket.bag").imus["pocket"], TRUE)


@pytest.mark.parametrize(
    "options",
    [
        {"storage": "SQLITE3"},
        {"compression": "FILE"},
        {"compression": "STORAGE"},
        {"storage": "SQLITE3", "compression": "MESSAGE"},
        {"padding": bytes(24)},
        {"little_endian": False},
        *({"frame": "f" * length} for length in (0, 3, 4)),
    ],
    ids=str,
)
def test_ros2_as_a_folder_a_bare_file_and_a_mislabelled_one(tmp_path, options):
    bag = write_ros2(tmp_path / "bag", {"/imu/data": IMU, "/imu/data_raw": IMU, "/imu/mag": FIELD}, **options)
    file = next(bag.glob("bag*"))
    recording = read_recording(bag, "waist")
    assert_reads_as(recording.imus["waist"], TRUE)
    np.testing.assert_allclose(recording.imus["waist"].magnetic_field, TRUE.mag)
    assert any("topic /imu/data_raw" in note for note in recording.notes)
    assert_reads_as(read_recording(file, "waist").imus["waist"], TRUE)
    assert_reads_as(read_recording(file.rename(tmp_path / "waist.csv")).imus["waist"], TRUE)


def test_our_recorders_bag_of_several_files_even_if_it_was_never_closed(tmp_path):
    true, writer = swing(12, 20), BagWriter(tmp_path / "result" / "bag")
    topics = ["/imu/left_foot/data_raw", "/imu/right_foot/data_raw"]
    for topic in topics:
        writer.add_topic(topic, IMU)
    for t, message in messages(ROS2, true=true):
        for topic in topics:
            writer.write(topic, t, ROS2.serialize_cdr(message, IMU))
    assert_reads_as(read_recording(writer.path).imus["left_foot"], swing(10, 20))
    writer.close()
    imus = read_recording(tmp_path / "result").imus
    assert list(imus) == ["left_foot", "right_foot"]
    assert_reads_as(imus["right_foot"], true)


def test_topics_that_name_no_placement_are_chosen_by_the_user(tmp_path):
    bag = write_ros2(tmp_path / "bag", {"/imu": IMU, "/imu2": IMU}, stamped=False)
    with pytest.raises(BadInput, match=r"2 sensors.*topic /imu,.*topic /imu2.*--sensor"):
        read_recording(bag)
    recording = read_recording(bag, sensors={"left_foot": "/imu", "right_foot": "imu2"})
    assert_reads_as(recording.imus["left_foot"], TRUE, start=40.005)
    assert any("topic /imu2: the sensor taken as right_foot" in note for note in recording.notes)


def test_a_bag_without_imu_lists_its_topics(tmp_path):
    with pytest.raises(BadInput, match="no sensor_msgs/Imu messages; its topics are /compass"):
        read_recording(write_ros2(tmp_path / "bag", {"/compass": FIELD}), "hand")


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_that_is_cut_before_its_first_messages_is_refused(tmp_path, storage):
    file = next(write_ros2(tmp_path / "bag", {"/imu": IMU}, storage).glob("bag*"))
    file.write_bytes(file.read_bytes()[:20_000])
    with pytest.raises(BadInput, match="cut short or damaged"):
        read_recording(tmp_path / "bag", "hand")


def write_mcap(path, true=TRUE, profile="ros2", foreign="ros2msg"):
    """With the format's own writer, in small chunks, and with a second topic whose schema has this encoding."""
    with path.open("wb") as file:
        writer = McapWriter(file, chunk_size=4000)
        writer.start(profile)
        imu = writer.register_channel("/imu/waist", "cdr", writer.register_schema(IMU, "ros2msg", b""))
        other = writer.register_channel("/feedback", "json", writer.register_schema("Feedback", foreign, b""))
        for t, message in messages(ROS2, true=true):
            writer.add_message(imu, t, bytes(ROS2.serialize_cdr(message, IMU)), t)
            writer.add_message(other, t, b"{}", t)
        writer.finish()
    return path


@pytest.mark.parametrize("options", [{"foreign": "unknown"}, {"foreign": "jsonschema"}, {"profile": ""}], ids=str)
def test_a_foreign_topic_or_profile_does_not_matter(tmp_path, options):
    recording = read_recording(write_mcap(tmp_path / "walk.mcap", **options))
    assert_reads_as(recording.imus["waist"], TRUE)
    assert not recording.warnings


@pytest.mark.parametrize("tail", [b"", bytes(5000)], ids=["cut", "zeros"])
@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_file_cut_by_a_power_failure_gives_its_start_and_a_warning(tmp_path, storage, tail):
    true = swing(5, start=40)
    if storage == "MCAP":
        file = write_mcap(tmp_path / "walk.mcap", true)
    else:
        file = next(write_ros2(tmp_path / "bag", {"/imu/waist": IMU}, storage, true=true).glob("bag*"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 8192 * 4096] + tail)
    recording = read_recording(file)
    count = len(recording.imus["waist"].t)
    assert 0.3 < count / len(true.t) < 0.7
    np.testing.assert_allclose(recording.imus["waist"].acceleration, true.acc[:count], atol=1e-5)
    assert any(f"{file.name} is a bag that is cut short" in warning for warning in recording.warnings)


@pytest.mark.parametrize("content", [b"", bytes(100), b"\x89MCAP0\r\n\x01"], ids=["empty", "zeros", "begun"])
def test_a_last_file_with_nothing_to_read_does_not_cost_the_others(tmp_path, content):
    write_mcap(tmp_path / "walk_0.mcap")
    (tmp_path / "walk_1.mcap").write_bytes(content)
    recording = read_recording(tmp_path)
    assert_reads_as(recording.imus["waist"], TRUE)
    assert any("walk_1.mcap is a bag that is cut short" in warning for warning in recording.warnings)


def test_a_killed_sqlite_recording_is_read_with_its_write_ahead_log_and_left_as_it_is(tmp_path):
    file = next(write_ros2(tmp_path / "bag", {"/imu/waist": IMU}, "SQLITE3").glob("bag*"))
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 40").fetchall()
        database.execute("DELETE FROM messages WHERE id > 40")
        database.execute("INSERT INTO message_definitions VALUES (9, 'a/action/B_Feedback', 'unknown', '', '')")
        database.execute("INSERT INTO topics VALUES (9, '/feedback', 'a/action/B_Feedback', 'cdr', '', '')")
        database.execute("PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        killed = shutil.copytree(tmp_path / "bag", tmp_path / "killed #1?")
    before = {path: path.read_bytes() for path in killed.iterdir()}
    assert_reads_as(read_recording(killed).imus["waist"], TRUE)
    assert_reads_as(read_recording(shutil.make_archive(tmp_path / "sent", "zip", killed)).imus["waist"], TRUE)
    assert {path: path.read_bytes() for path in killed.iterdir()} == before


def test_fields_that_a_message_does_not_report_are_left_out(tmp_path):
    unreported = np.r_[-1.0, np.zeros(8)]
    with rosbag2.Writer(tmp_path / "bag", version=8) as writer:
        connection = writer.add_connection("/imu/waist", IMU, typestore=ROS2)
        for number, (t, message) in enumerate(messages(ROS2)):
            if number % 2:
                message.angular_velocity.x, message.angular_velocity_covariance = 9.0, unreported
            # A driver that marks every message means that it knows no covariance.
            message.linear_acceleration_covariance = unreported
            writer.write(connection, t, ROS2.serialize_cdr(message, IMU))
    imu = read_recording(tmp_path / "bag").imus["waist"]
    np.testing.assert_allclose(imu.angular_velocity, TRUE.gyro[:-1], atol=0.01)
    np.testing.assert_allclose(imu.acceleration, TRUE.acc[:-1])
