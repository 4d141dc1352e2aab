"""The first x-IMU of x-io writes no times: its rate stands in the file of registers beside the data."""

from pathlib import Path

from gait_analysis.recording.files.cells import split
from gait_analysis.recording.files.text import MB, read_text

# The register's values from 1 to 10 stand for 1, 2, 4 … 512 Hz.
_RATES_HZ = {str(code): 2.0 ** (code - 1) for code in range(1, 11)}
_RATE_ADDRESS = "69"


def register_rate(path: Path) -> tuple[float, str] | None:
    """The rate [Hz] of `<name>_CalInertialAndMag.csv`, and how it is known."""
    name, found, _ = path.name.partition("CalInertialAndMag")
    registers = path.with_name(f"{name}Registers.csv")
    if not found or not registers.is_file():
        return None
    rows = (split(line, ";" if ";" in line else ",") for line in read_text(registers, MB).splitlines())
    rates = [_RATES_HZ[row[2]] for row in rows if len(row) > 2 and row[1] == _RATE_ADDRESS and row[2] in _RATES_HZ]
    return (rates[-1], f"by {registers.name}") if rates else None
