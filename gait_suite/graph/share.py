"""Finds the package's data files, wherever pip, colcon or a checkout put them."""

from pathlib import Path
from typing import Any

from gait_analysis.errors import BadInput, NotReached
from gait_analysis.recording.files.yaml_file import read_yaml


def share_folder() -> Path:
    """The folder that holds `config/`, `launch/` and `urdf/`."""
    for parent in Path(__file__).parents[2:]:
        for folder in (parent, parent / "share" / "gait_suite"):
            if (folder / "package.xml").is_file() and (folder / "config" / "recorder.yaml").is_file():
                return folder
    raise NotReached("the installation has no share/gait_suite/config folder; install gait_suite again")


def read_parameters(file: Path) -> dict[str, Any]:
    """The values in one node's parameter file."""
    content = read_yaml(file)
    try:
        (section,) = content.values()
        return dict(section["ros__parameters"])
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise BadInput(f"{file} is not the parameter file of one node: {error}") from error
