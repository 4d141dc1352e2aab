"""What the user knows about the live sensors' drivers."""

from dataclasses import dataclass

from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import ACCELERATION, GYROSCOPE
from gait_analysis.recording.units import given_scale

AUTO, HEADER, ARRIVAL = STAMPS = ("auto", "header", "arrival")


@dataclass(frozen=True)
class SensorSettings:
    """How to read the samples of all live sensors. What is left at "auto" is found from the data, sensor by sensor.

    Attributes:
        acc_unit: A unit such as "m/s2" or "g", or the size of one count [m/s²].
        gyro_unit: A unit such as "rad/s" or "deg/s", or the size of one count [rad/s].
        stamps: "header" trusts that all stamps are on one clock, however late a sample comes. "arrival" ignores them,
            and spaces the samples evenly along their times of arrival.

    Raises:
        BadInput: A unit or the kind of stamps is not known.
    """

    acc_unit: str | float = AUTO
    gyro_unit: str | float = AUTO
    stamps: str = AUTO

    def __post_init__(self) -> None:
        if self.stamps not in STAMPS:
            raise BadInput(f"stamps must be one of {', '.join(STAMPS)}, not {self.stamps!r}")
        self.scales()

    def scales(self) -> tuple[float | None, float | None]:
        """The sizes of the two units [m/s², rad/s]; None for one that is to be found from the data."""
        force, rate = (
            None if unit == AUTO else given_scale(kind, unit)
            for kind, unit in ((ACCELERATION, self.acc_unit), (GYROSCOPE, self.gyro_unit))
        )
        return force, rate
