"""Vendors' files as data: the headers of their tables for the one reader in `layout.py`, and what else to export.

A vendor's `header` is a pattern for the rows above the data, written with tabs between cells and without empty rows.
Its groups say what stands where, and all are optional:

    names, units, rates    Rows with a cell for each column.
    owners                 Rows whose cells name a sensor, quantity or marker over the columns up to the next cell.
    labels, channels       A list of markers, with three columns each, or of channels, in a table that has no names.
    rate, unit             The sampling rate [Hz] and the unit of the whole table.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gait_analysis.recording.files.archive import zip_names
from gait_analysis.recording.files.text import Kind, kind_of

_FLAGS = re.MULTILINE | re.IGNORECASE
# Nexus writes one table below the other, each under a title and a rate.
SECTION_START = re.compile(r'^"?(Devices|Trajectories|Model Outputs|Joints|Segments|Events)\W*\n"?\d+\W*\n', _FLAGS)
_NEXUS = r"\n(?P<rate>[\d.,]+)\n(?P<owners>.*)\n(?P<names>Frame\tSub Frame.*)\n(?P<units>.*)"
_QUALISYS = r"^NO_OF_\w+\t(?:.*\n)+?FREQUENCY\t(?P<rate>[\d.,]+)\n(?:.*\n)*?"


@dataclass(frozen=True)
class Vendor:
    """One kind of export.

    Attributes:
        name: What the file is, for messages.
        header: See the module's text.
        respellings: Patterns and their replacements, which are applied before `header` is read.
        marker: A pattern for the owners and name of a marker's first column, with its label as the group.
        advice: What to do if the table does not hold what is looked for.
    """

    name: str
    header: str
    respellings: tuple[tuple[str, str], ...] = ()
    marker: str = ""
    advice: str = "export C3D for markers and force plates, and give EMG to `gait emg`"


VENDORS = (
    Vendor(
        "APDM's export",
        r"^Format=\d+(?P<owners>.*\nTime\t.*)\n(?P<names>.*)",
        # A sensor's label stands three cells after its serial number.
        respellings=((r"(?<=\t)(\S*\d)\t\t\t([^\t\n]+)", r"\1 \2\t\t\t"),),
        advice="export the sensors' raw data",
    ),
    Vendor(
        "Delsys Trigno Discover's export",
        r"Trigno Discover(?:.*\n)+?(?P<owners>.*)\n(?:sensor mode.*\n)?(?P<names>.*)\n(?P<rates>.*\d ?Hz.*)",
        respellings=((r" \(\d+\)", ""), (r"[^\t\n]*Time Series", "time")),
        advice="record in a mode with acceleration, and give EMG to `gait emg`",
    ),
    Vendor("Motion Analysis' ANC file", r"^(?P<names>\w+\t.*)\nRate\t.*\nRange\t.*", (("^Name\t", "time\t"),)),
    Vendor("Vicon Nexus' export", r"^Trajectories" + _NEXUS, marker=r"(.+) X"),
    Vendor("Vicon Nexus' export", r"^[\w ]+" + _NEXUS),
    Vendor("Qualisys' export", _QUALISYS + r"MARKER_NAMES\t(?P<labels>.*)", marker=r"(.+) X"),
    Vendor("Qualisys' export", _QUALISYS + r"CHANNEL_NAMES\t(?P<channels>.*)(?:\n(?:CHANNEL|FP)_.*)*"),
    Vendor("Qualisys' export", _QUALISYS),
    Vendor(
        "OptiTrack Motive's export",
        r"Export Frame Rate\t(?P<rate>[\d.,]+).*Length Units\t(?P<unit>\w+).*\n"
        r"(?P<owners>(?:.*\n)+?)(?P<names>Frame\tTime.*)",
        # Rigid bodies and bones have columns too. Only the rows of type, name and quantity tell them from markers.
        respellings=((r"^\t((ID|Parent)\t.*|[\t0-9A-F]+$)", "\t"), (r"^\t(Type|Name)\t", "\t\t")),
        marker=r"Marker (.+) Position X",
        advice="export the markers too, or export C3D",
    ),
)
# Makers' own formats, by their ending or their content, and the export of each that is read.
_EXPORTS: dict[str | Kind | None, str] = {
    ".cwa": "an Axivity CWA file; export it as raw CSV with OmGui, or with cwa-convert",
    ".gt3x": "an ActiGraph gt3x file; export it as raw CSV with ActiLife (not as epochs or counts)",
    Kind.GENEACTIV: "a GENEActiv .bin file; convert it to raw CSV with the GENEActiv PC Software (not to epochs)",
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
MAKERS_ENDINGS = (".bin", *(ending for ending in _EXPORTS if isinstance(ending, str) and ending != ".json"))


def export_advice(path: Path) -> str:
    """What a file in a maker's own format is, and which of its exports is read; empty for any other file."""
    kind, names = kind_of(path), set(zip_names(path))
    is_gt3x = "info.txt" in names and {"log.bin", "activity.bin"} & names
    ending = ".cwa" if kind is Kind.CWA else ".gt3x" if is_gt3x else path.suffix.lower()
    advice = _EXPORTS.get(kind) or _EXPORTS.get(ending)
    return f"{path} is {advice}" if advice else ""


def find_vendor(rows: Sequence[Sequence[str]]) -> tuple[Vendor | None, dict[str, str], int]:
    """The vendor whose header is among these rows, the text of its groups, and the number of rows up to its end."""
    filled = [number for number, row in enumerate(rows, 1) if any(row)]
    original = "".join("\t".join(rows[number - 1]).rstrip() + "\n" for number in filled).replace("\xa0", " ")
    for vendor in (one for one in VENDORS if re.search(one.header, original, _FLAGS)):
        text = original
        for pattern, replacement in vendor.respellings:
            text = re.sub(pattern, replacement, text, flags=_FLAGS)
        if match := re.search(vendor.header, text, _FLAGS):
            return vendor, match.groupdict(""), filled[text.count("\n", 0, match.end() - 1)]
    return None, {}, 0
