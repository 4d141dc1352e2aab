import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from gait_analysis.errors import BadInput
from gait_analysis.recording import read_recording
from support.exports import G, assert_reads_as, swing, write_table

h5py, pa, pq = map(pytest.importorskip, ("h5py", "pyarrow", "pyarrow.parquet"))
TRUE, OTHER = swing(), swing(2.0, amplitude=0.4)
MATRIX = np.column_stack(list(TRUE.plain.values()))


def save_hdf5(path, tree, **options):
    def add(group, tree):
        for name, value in tree.items():
            if isinstance(value, dict):
                add(group.create_group(name), value)
            else:
                group[name] = value.tolist() if np.asarray(value).dtype == object else value

    with h5py.File(path, "w", **options) as file:
        add(file, tree)


def save_mat_73(path, tree):
    save_hdf5(path, tree, userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("save", [savemat, save_hdf5, save_mat_73])
@pytest.mark.parametrize(
    "tree",
    [
        TRUE.plain,
        {"time": TRUE.t, "acc": TRUE.acc, "gyr": TRUE.gyro, "calibration": np.eye(3), "events": np.arange(20)},
        {"imu": {"Acc": TRUE.acc.T / G, "Gyro": np.degrees(TRUE.gyro.T), "Fs": 100}},
        {"data": MATRIX, "labels": np.array(list(TRUE.plain), object)},
    ],
)
def test_arrays_in_their_usual_arrangements(tmp_path, save, tree):
    save(tmp_path / "waist.mat", tree)
    assert_reads_as(read_recording(tmp_path).imus["waist"], TRUE)


@pytest.mark.parametrize("save", [savemat, save_hdf5])
def test_each_structure_is_a_sensor_with_its_own_rate(tmp_path, save):
    slow = swing(4.0, 50.0)
    feet = {"left_foot": (TRUE, 100), "right_foot": (slow, 50)}
    save(tmp_path / "a.mat", {k: {"acc": one.acc, "gyr": one.gyro, "fs": fs} for k, (one, fs) in feet.items()})
    imus = read_recording(tmp_path / "a.mat").imus
    assert_reads_as(imus["left_foot"], TRUE)
    assert_reads_as(imus["right_foot"], slow)


def test_a_matrix_without_names_needs_its_columns(tmp_path):
    savemat(tmp_path / "waist.mat", {"acc": MATRIX})
    with pytest.raises(BadInput, match="roles of its 7 columns"):
        read_recording(tmp_path / "waist.mat")
    assert_reads_as(read_recording(tmp_path / "waist.mat", columns="t,ax,ay,az,gx,gy,gz").imus["waist"], TRUE)


def test_hdf5_with_labels_and_units_in_attributes(tmp_path):
    with h5py.File(tmp_path / "opals.h5", "w") as file:
        for serial, label, one in (("XI-01", "Lumbar", TRUE), ("XI-02", "Left Foot", OTHER)):
            group = file.create_group(f"Sensors/{serial}")
            group.create_group("Configuration").attrs["Label 0"] = np.bytes_(label)
            group["Accelerometer"], group["Gyroscope"] = one.acc * 100, one.gyro
            group["Accelerometer"].attrs["Units"] = "cm/s^2"
            group["Time"] = np.round(1.6e15 + one.t * 1e6).astype(np.uint64)
    imus = read_recording(tmp_path / "opals.h5").imus
    assert_reads_as(imus["waist"], TRUE, start=1.6e9)
    assert_reads_as(imus["left_foot"], OTHER, start=1.6e9)


def test_a_compound_data_set_and_a_frame_of_pandas(tmp_path):
    save_hdf5(tmp_path / "a.h5", {"samples": pd.DataFrame(TRUE.plain).to_records(index=False)})
    assert_reads_as(read_recording(tmp_path / "a.h5", "waist").imus["waist"], TRUE)
    names = np.array(list(TRUE.plain)[1:], "S")
    save_hdf5(tmp_path / "b.h5", {"df": {"axis1": TRUE.t, "block0_items": names, "block0_values": MATRIX[:, 1:]}})
    with h5py.File(tmp_path / "b.h5", "a") as file:
        file["df"].attrs["pandas_type"] = "frame"
    assert_reads_as(read_recording(tmp_path / "b.h5", "waist").imus["waist"], TRUE)


def test_parquet_with_an_index_of_times_or_with_lists(tmp_path, monkeypatch):
    monkeypatch.setattr("gait_analysis.recording.files.arrays.BLOCK_ROWS", 70)
    frame = pd.DataFrame(TRUE.plain).drop(columns="t")
    for index, start in ((pd.to_datetime(1.6e9 + TRUE.t, unit="s"), 1.6e9), (TRUE.t, 0)):
        frame.set_axis(index).to_parquet(tmp_path / "waist.parquet")
        assert_reads_as(read_recording(tmp_path).imus["waist"], TRUE, start)
    sensor = pa.array(["waist", "pocket"] * 300).dictionary_encode()
    columns = {"time": TRUE.t, "acc": TRUE.acc, "gyro": TRUE.gyro}
    table = pa.table({name: np.repeat(one, 2, axis=0).tolist() for name, one in columns.items()} | {"sensor": sensor})
    pq.write_table(table, tmp_path / "both.pq")
    assert_reads_as(read_recording(tmp_path / "both.pq").imus["pocket"], TRUE)


def test_a_copy_beside_the_text_is_passed_over_but_another_sensor_is_read(tmp_path):
    write_table(tmp_path / "waist.csv", TRUE.plain)
    for name in ("waist.mat", "all.mat", "pocket.mat"):
        savemat(tmp_path / name, OTHER.plain)
    recording = read_recording(tmp_path)
    assert_reads_as(recording.imus["waist"], TRUE)
    assert_reads_as(recording.imus["pocket"], OTHER)
    assert any("all.mat, waist.mat: not read" in note for note in recording.notes)


@pytest.mark.parametrize("save", [savemat, save_hdf5, lambda path, tree: pd.DataFrame(tree).to_parquet(path)])
def test_a_file_that_is_cut_short_is_refused(tmp_path, save):
    save(path := tmp_path / "waist.mat", TRUE.plain)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(BadInput, match="cut short or damaged"):
        read_recording(path)


@pytest.mark.parametrize(("name", "program"), [("a.cwa", "OmGui"), ("a.bin", "GENEActiv PC"), ("a.gt3x", "ActiLife")])
def test_makers_binaries_name_the_export_that_is_read(tmp_path, name, program):
    path = tmp_path / name
    path.write_bytes(b"MD\xfc\x03" + bytes(1020) if name == "a.cwa" else b"Device Identity\r\nDevice Type:GENEActiv")
    if name == "a.gt3x":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("info.txt", "Sample Rate: 100")
            archive.writestr("log.bin", bytes(100))
    for given in (path, tmp_path):
        with pytest.raises(BadInput, match=program):
            read_recording(given)
    with pytest.raises(BadInput, match=program):
        read_recording(path.rename(tmp_path / "renamed.dat"))
