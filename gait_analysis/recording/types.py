"""What wearable sensors measured. Truth is a separate type, which estimators cannot import."""

from collections.abc import Mapping
from dataclasses import dataclass

from gait_analysis.conventions import Array

EVENT_COLUMNS = ("t", "side", "event")
STRIDE_COLUMNS = ("side", "t_start", "t_end", "length_m")


@dataclass(frozen=True)
class ImuSeries:
    """The samples of one sensor, in its own axes.

    Attributes:
        t: Increasing times [s], possibly uneven, shape (n,).
        acceleration: Specific force [m/s²], +g upward at rest, shape (n, 3).
        angular_velocity: [rad/s], shape (n, 3), or None without a gyroscope.
        magnetic_field: [µT], shape (n, 3), or None without a magnetometer.
    """

    t: Array
    acceleration: Array
    angular_velocity: Array | None = None
    magnetic_field: Array | None = None


@dataclass(frozen=True)
class Recording:
    """The sensors that one person wore, on one clock.

    Attributes:
        imus: The samples of each placement.
        height_m: The person's height, where known.
        mass_kg: The person's mass, where known.
        notes: What the reader found out, such as units, for the report.
        warnings: What the reader had to repair or leave out.
    """

    imus: Mapping[str, ImuSeries]
    height_m: float | None = None
    mass_kg: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
