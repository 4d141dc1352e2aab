"""Checks a C3D file's frame before ezc3d sees it, which pads a file that is cut short."""

from pathlib import Path

from gait_analysis.recording.files.text import check_size
from gait_analysis.recording.lab.checks import LARGEST_FILE


def check_structure(path: Path) -> None:
    check_size(path, path.stat().st_size, LARGEST_FILE)
