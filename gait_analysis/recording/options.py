"""What a user can tell the readers, where a file does not say it or says it wrongly."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.errors import BadInput, require_range
from gait_analysis.recording.channel import ACCELERATION, GYROSCOPE
from gait_analysis.recording.units import TIME, given_scale

RATE_RANGE_HZ = (1.0, 10_000.0)
ROLES = ("t", *(sensor + axis for sensor in "agm" for axis in "xyz"))


@dataclass(frozen=True)
class Options:
    """The arguments of `read_recording`, checked."""

    placement: str | None = None
    sensors: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    time_unit: str | float | None = None
    acc_unit: str | float | None = None
    gyro_unit: str | float | None = None

    def __post_init__(self) -> None:
        named = [self.placement, *self.sensors, *(role.rpartition(".")[0] for role in self.columns)]
        if unknown := [name for name in named if name and name not in PLACEMENTS]:
            raise BadInput(f"{unknown[0]!r} is not a placement; use one of {', '.join(PLACEMENTS)}")
        if unknown := [role for role in self.columns if role.rpartition(".")[2] not in ROLES]:
            raise BadInput(f"--columns: {unknown[0]!r} is not one of {', '.join(ROLES)}")
        if self.rate_hz is not None:
            require_range("the rate", self.rate_hz, *RATE_RANGE_HZ, "Hz")
        for kind, unit in ((TIME, self.time_unit), (ACCELERATION, self.acc_unit), (GYROSCOPE, self.gyro_unit)):
            if unit is not None:
                given_scale(kind, unit)


def parse_sensors(text: str) -> dict[str, str]:
    """Read `left_foot=00B4,right_foot=00B5`."""
    return _pairs(filter(str.strip, text.split(",")), "--sensor", "PLACEMENT=NAME")


def parse_columns(text: str) -> dict[str, str]:
    """Read `t=Zeit,ax=3`, or the roles in the order of the columns, `t,-,ax,ay,az`."""
    items = [item.strip() for item in text.split(",")]
    if "=" not in text:
        items = [f"{role}={number}" for number, role in enumerate(items, 1) if role not in ("", "-")]
    return _pairs(items, "--columns", "ROLE=COLUMN")


def _pairs(items: Iterable[str], flag: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        key, _, value = (part.strip() for part in item.partition("="))
        if not key or not value:
            raise BadInput(f"{flag}: {item!r} must have the form {form}")
        if key in pairs:
            raise BadInput(f"{flag} gives {key} twice")
        pairs[key] = value
    return pairs
