"""Tells binary files apart by their content: tables that are read, and makers' formats that must be exported."""

from pathlib import Path
from typing import Literal

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.archive import zip_names
from gait_analysis.recording.files.arrays import tables_of
from gait_analysis.recording.files.hdf5 import hdf5_contents
from gait_analysis.recording.files.matlab import matlab_contents
from gait_analysis.recording.files.parquet import parquet_table
from gait_analysis.recording.files.table import Table
from gait_analysis.recording.files.text import NoData, first_bytes

TABLE_ENDINGS = (".mat", ".h5", ".hdf5", ".hdf", ".parquet", ".pq")
_HDF5 = b"\x89HDF\r\n\x1a\n"
# An HDF5 file may start with a block of its user's, as MATLAB's does.
_HDF5_OFFSETS = (0, 512, 1024, 2048)
_EXPORTS = {
    ".cwa": "an Axivity CWA file; export it as raw CSV with OmGui, or with cwa-convert",
    ".gt3x": "an ActiGraph gt3x file; export it as raw CSV with ActiLife (not as epochs or counts)",
    ".bin": "a GENEActiv .bin file; convert it to raw CSV with the GENEActiv PC Software (not to epochs)",
    ".mtb": "in a format that is not read; export it as CSV or text with MT Manager",
    ".ximu3": "in a format that is not read; export it as CSV or text with the x-IMU3 GUI",
    ".xio": "in a format that is not read; export it as CSV or text with the NGIMU GUI",
    ".phyphox": "in a format that is not read; export it as CSV or text with phyphox",
    ".mvn": "a recording of Xsens MVN; export its sensors' data as a workbook, or its points as C3D",
    ".hpf": "a recording of Delsys EMGworks; export it as CSV with the Delsys File Utility",
    ".qtm": "a capture of Qualisys Track Manager; export it as C3D",
    ".tak": "a take of OptiTrack Motive; export it as C3D or TRC",
    ".x2d": "the cameras' raw data of Vicon Nexus; reconstruct and label the trial, and give its C3D file",
    ".json": "in a format that is not read; export it as CSV or text with the app that made it",
}
MAKERS_ENDINGS = tuple(ending for ending in _EXPORTS if ending != ".json")


def is_binary_table(path: Path) -> bool:
    """Whether a file is a MAT, HDF5 or Parquet file, by its content."""
    return _container(path) is not None


def binary_tables(path: Path) -> list[Table]:
    """The tables of a MAT, HDF5 or Parquet file, or none for any other file.

    Raises:
        BadInput: The file is damaged or holds no arrays, or its library is not installed.
    """
    if (container := _container(path)) is None:
        return []
    if container == "parquet":
        return [parquet_table(path)]
    contents = hdf5_contents(path) if container == "hdf5" else matlab_contents(path)
    if not contents.variables:
        raise NoData(f"{path} holds no arrays of numbers")
    return tables_of(path, contents)


def _container(path: Path) -> Literal["parquet", "hdf5", "mat"] | None:
    start = first_bytes(path, _HDF5_OFFSETS[-1] + len(_HDF5))
    if start.startswith(b"PAR1\x15"):
        return "parquet"
    if any(start.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS):
        return "hdf5"
    return "mat" if start.startswith(b"MATLAB ") and start[126:128] in (b"IM", b"MI") else None


def refuse_makers_format(path: Path) -> None:
    """Raise `BadInput`, naming the export that is read, if the file is in a maker's own format."""
    start, ending = first_bytes(path, 32), path.suffix.lower()
    # A CWA file's header is "MD" and the length of its block, 1020 bytes.
    if start.startswith(b"MD\xfc\x03"):
        ending = ".cwa"
    elif start.startswith((b"Device Identity\r", b"Device Identity\n")):
        ending = ".bin"
    elif "info.txt" in (names := zip_names(path)) and {"log.bin", "activity.bin"} & set(names):
        ending = ".gt3x"
    elif ending == ".bin":
        return
    if ending in _EXPORTS:
        raise BadInput(f"{path} is {_EXPORTS[ending]}")
