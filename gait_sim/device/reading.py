"""Reads a device file. Every error names the key."""

from pathlib import Path

from gait_analysis.errors import BadInput
from gait_sim.device.description import WORN_ON, WearableDevice

EXAMPLES = {file.stem: file for file in sorted(Path(__file__).parent.glob("*.yaml"))}


def device_path(source: str | Path) -> Path:
    """The file `source`, or else the shipped example of that name."""
    return _side_and_path(source)[1]


def _side_and_path(source: str | Path) -> tuple[str | None, Path]:
    if Path(source).is_file():
        return None, Path(source)
    prefix, _, rest = str(source).partition(":")
    side, name = (prefix, rest) if prefix in WORN_ON else (None, str(source))
    path = Path(name) if Path(name).is_file() else EXAMPLES.get(name)
    if path is None:
        raise BadInput(
            f"there is no device file at {name}; the shipped ones are {', '.join(EXAMPLES)}, and a side goes in front, "
            "as in left:ankle-foot-orthosis"
        )
    return side, path


def read_device(source: str | Path) -> WearableDevice:
    """Read the description of a device: see docs/devices.md.

    Args:
        source: A YAML file, or the name of a shipped example, such as `ankle-exoskeleton`. With `left:`, `right:` or
            `both:` in front, the device is worn there.

    Raises:
        BadInput: The file is missing, has a newer format, or has an unknown key or a wrong value, which is named.
    """
    from gait_analysis.recording.files.yaml_file import read_yaml

    side, path = _side_and_path(source)
    content = read_yaml(path)
    try:
        device = device_from_dict(content, path.parent, path.stem)
        return device.worn_on(side) if side else device
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error


def device_from_dict(content: object, folder: Path | None = None, name: str = WearableDevice.name) -> WearableDevice:
    """The inverse of `WearableDevice.to_dict`. Profiles may be files only if there is a `folder` to find them in."""
    # Imported late, since most bodies wear no device and pydantic takes a tenth of a second.
    from gait_analysis.recording.files.schema import checked
    from gait_sim.device.schema import DeviceFile

    return checked(DeviceFile, content).device(name, folder)
