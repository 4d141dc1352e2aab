"""The cycle table: how a body moves in each mode and at each pace, as plain data that NumPy alone can read.

`gait table` writes one from the optimiser's plans, and the generic body's ships beside this file. The live estimator
recognises the wearer by it, and the references repeat it. docs/cycle-table.md describes the format and the columns.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import HEIGHT_RANGE_M, JOINTS, MASS_RANGE_KG, SIDES, Array
from gait_analysis.core.modes import GAIT_MODES, LEVEL, POSTURE_CHANGES
from gait_analysis.errors import BadInput, require_range

TABLE_FILE = "cycle_table.json"
FORMAT_VERSION = 1
MAX_TABLE_BYTES = 50_000_000

# The points of each leg: three joint centres, the sole under its two rockers, and the centre of pressure.
LEG_POINTS = ("hip", "knee", "ankle", "heel", "forefoot", "cop")
POINTS = ("pelvis", "com", *(f"{side}_{point}" for side in SIDES for point in LEG_POINTS))
POSITION_COLUMNS = tuple(f"{point}_{axis}" for point in POINTS for axis in "xyz")
MOMENT_COLUMNS = tuple(f"{joint}_moment" for joint in JOINTS)
COLUMNS = (
    *JOINTS,
    *MOMENT_COLUMNS,
    *POSITION_COLUMNS,
    *(f"pelvis_{angle}" for angle in ("yaw", "pitch", "roll")),
    *(f"{side}_{segment}_pitch" for side in SIDES for segment in ("thigh", "shank", "foot")),
    *(f"{side}_force_{axis}" for side in SIDES for axis in "xyz"),
)

# An adult's freely chosen stride [body heights].
USUAL_STRIDE = 0.78
# Angles grow with (stride length)^power. Even a short step needs a bent knee to clear the ground.
_POWERS = {"hip_flexion": 0.8, "knee_flexion": 0.4, "ankle_dorsiflexion": 0.6, "shoulder_flexion": 1.0}
# Beyond this many of the cycle's own strides, the angles grow no further.
LARGEST_SCALE = 1.3
_LARGEST_SEAM_RAD = 0.1
_FEWEST_ROWS = 8
# A tenth of a millimetre or of a milliradian is finer than the optimiser's accuracy.
_DECIMALS = 4


@dataclass(frozen=True)
class Cycle:
    """One gait cycle, from an initial contact of the right foot to the next.

    Attributes:
        joints: The columns' names.
        angles: [rad] at even steps of time, with the first row repeated at the end, shape (n, joints).
        stride_length: The stride that these angles make, 0.05 to 4 [m].
        left_contact: The share of the stride at which the left foot lands, 0.2 to 0.8.

    Raises:
        BadInput: There are under 8 rows, an angle is not within ±π, the ends differ by over 0.1 rad, or a value is out
            of range.
    """

    joints: tuple[str, ...]
    angles: Array
    stride_length: float
    left_contact: float = 0.5

    def __post_init__(self) -> None:
        if self.angles.shape[1:] != (len(self.joints),) or len(self.angles) < _FEWEST_ROWS:
            raise BadInput(f"a cycle needs 8 rows or more of {len(self.joints)} angles, not {self.angles.shape}")
        if not (np.abs(self.angles) < np.pi).all():
            raise BadInput("a cycle's angles must be finite and in radians")
        if np.abs(self.angles[-1] - self.angles[0]).max() > _LARGEST_SEAM_RAD:
            raise BadInput("a cycle must end as it starts")
        require_range("the cycle's stride length", self.stride_length, 0.05, 4, "m")
        require_range("the cycle's left contact", self.left_contact, 0.2, 0.8)


def amplitude_powers(joints: Sequence[str]) -> Array:
    """For each joint, the power of the stride length with which its angle grows."""
    return np.array([_POWERS.get(joint.partition("_")[2], 0.0) for joint in joints])


@dataclass(frozen=True, eq=False)
class Motion:
    """One stride, from a right initial contact to the next, or one change of posture. It runs along +x, with z up.

    Attributes:
        mode: One of `GAIT_MODES` or `POSTURE_CHANGES`.
        duration_s: [s].
        contact: For each side, the share of a stride at which the foot lands. Empty for a change of posture.
        toe_off: Likewise the share at which it leaves the ground.
        columns: Each of `COLUMNS` at even steps of time, with both ends [rad, m, N·m/kg, N/kg].

    Raises:
        BadInput: The mode is unknown, a column is missing, short or not finite, or a time is out of range.
    """

    mode: str
    duration_s: float
    contact: Mapping[str, float]
    toe_off: Mapping[str, float]
    columns: Mapping[str, Array]

    def __post_init__(self) -> None:
        if self.mode not in (*GAIT_MODES, *POSTURE_CHANGES):
            raise BadInput(f"a motion's mode must be a gait or a change of posture, not {self.mode!r:.40}")
        require_range("a motion's duration", self.duration_s, 0.1, 20, "s")
        if missing := [name for name in COLUMNS if name not in self.columns]:
            raise BadInput(f"the motion {self.mode} lacks the column {missing[0]}")
        rows = self.columns[COLUMNS[0]].size
        for name, values in self.columns.items():
            if values.shape != (rows,) or rows < _FEWEST_ROWS or not np.isfinite(values).all():
                raise BadInput(f"{name!r:.40} must have as many finite values as the other columns, and 8 or more")
        for side in SIDES if self.periodic else ():
            require_range(f"the {side} contact", self.contact.get(side, math.nan), 0, 1)
            require_range(f"the {side} toe-off", self.toe_off.get(side, math.nan), 0, 1)

    @property
    def periodic(self) -> bool:
        """Whether it is a stride, which repeats."""
        return self.mode not in POSTURE_CHANGES

    @property
    def advance_m(self) -> Array:
        """How far the pelvis moves from the start to the end: x, y, z [m]."""
        pelvis = self.point("pelvis")
        return pelvis[-1] - pelvis[0]

    @property
    def speed_m_s(self) -> float:
        """The mean horizontal speed."""
        return float(self.advance_m[0]) / self.duration_s

    def select(self, names: Sequence[str]) -> Array:
        """The columns of these `names` side by side, shape (rows, names)."""
        return np.column_stack([self.columns[name] for name in names])

    def point(self, name: str) -> Array:
        """The path of one of `POINTS` [m], shape (rows, 3)."""
        return self.select([f"{name}_{axis}" for axis in "xyz"])

    def at(self, names: Sequence[str], phase: ArrayLike) -> Array:
        """The columns of these `names` at shares of the duration, interpolated linearly; shape (..., names).

        Beyond 0 and 1 a stride repeats, with its points carried on by `advance_m`. Any other motion stays put.
        """
        shares = np.asarray(phase, float)
        strides, within = np.divmod(shares, 1.0) if self.periodic else (np.zeros_like(shares), shares)
        grid = np.linspace(0, 1, self.columns[COLUMNS[0]].size)
        advance = dict(zip(POSITION_COLUMNS, np.tile(self.advance_m, len(POINTS)), strict=True))
        values = [np.interp(within, grid, self.columns[name]) + strides * advance.get(name, 0.0) for name in names]
        return np.stack(values, axis=-1)

    def cycle(self) -> Cycle:
        """The joint angles of a stride."""
        return Cycle(JOINTS, self.select(JOINTS), float(self.advance_m[0]), self.contact["left"])


@dataclass(frozen=True, eq=False)
class CycleTable:
    """The motions of one body.

    Attributes:
        height_m: The body's height [m].
        mass_kg: Its mass [kg].
        motions: Any number for each mode. Those of one mode differ in pace.

    Raises:
        BadInput: There is no motion, or the height or mass is not a person's.
    """

    height_m: float
    mass_kg: float
    motions: tuple[Motion, ...]

    def __post_init__(self) -> None:
        require_range("the table's height", self.height_m, *HEIGHT_RANGE_M, "m")
        require_range("the table's mass", self.mass_kg, *MASS_RANGE_KG, "kg")
        if not self.motions:
            raise BadInput("a cycle table needs a motion")

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes for which the table has a motion."""
        return tuple(dict.fromkeys(motion.mode for motion in self.motions))

    def paces(self, mode: str) -> list[Motion]:
        """The motions of `mode`, the slowest first. Raises `BadInput` if there are none."""
        if mode not in self.modes:
            raise BadInput(f"the cycle table has no motion for {mode}, only for {', '.join(self.modes)}")
        return sorted((motion for motion in self.motions if motion.mode == mode), key=lambda one: -one.duration_s)

    def motion(self, mode: str, *, duration_s: float | None = None, length_m: float | None = None) -> Motion:
        """The motion of `mode` that takes `duration_s` [s], or else that advances by `length_m` [m].

        It is a linear blend of the two nearest paces, or the nearest one beyond the table's range. With neither
        argument it is the middle pace.

        Raises:
            BadInput: The table lacks the mode.
        """
        paces = self.paces(mode)
        if duration_s is not None:
            wanted, keys = duration_s, [one.duration_s for one in paces]
        elif length_m is not None:
            wanted, keys = length_m, [float(one.advance_m[0]) for one in paces]
        else:
            return paces[len(paces) // 2]
        order = np.argsort(keys)
        below, share = divmod(float(np.interp(wanted, np.sort(keys), np.arange(len(keys)))), 1.0)
        first = paces[order[int(below)]]
        return blend(first, paces[order[int(below) + 1]], share) if share else first

    def scaled(self, height_m: float) -> "CycleTable":
        """The table of a body of the same build and another height [m], by dynamic similarity.

        Lengths and moments per kilogram grow with the height, and times with its square root. So do a stair's rise
        and a seat's height, which a real stair or seat would not.
        """
        size = height_m / self.height_m
        factors = dict.fromkeys((*POSITION_COLUMNS, *MOMENT_COLUMNS), size)
        motions = tuple(
            replace(
                motion,
                duration_s=motion.duration_s * math.sqrt(size),
                columns={name: factors.get(name, 1.0) * values for name, values in motion.columns.items()},
            )
            for motion in self.motions
        )
        return CycleTable(height_m, self.mass_kg, motions)

    def to_json(self) -> str:
        """The text of `cycle_table.json`."""
        motions = [
            {
                "mode": motion.mode,
                "duration_s": round(motion.duration_s, _DECIMALS),
                "contact": {side: round(share, _DECIMALS) for side, share in motion.contact.items()},
                "toe_off": {side: round(share, _DECIMALS) for side, share in motion.toe_off.items()},
                "columns": {name: (values.round(_DECIMALS) + 0.0).tolist() for name, values in motion.columns.items()},
            }
            for motion in self.motions
        ]
        content = {"format_version": FORMAT_VERSION, "height_m": self.height_m, "mass_kg": self.mass_kg}
        # A line for each column keeps a change of the table readable.
        return json.dumps(content | {"motions": motions}, separators=(",", ":")).replace('],"', '],\n"') + "\n"


def read_cycle_table(path: str | Path) -> CycleTable:
    """Read what `gait table` wrote: `cycle_table.json`, or its folder.

    Raises:
        BadInput: The file is missing, over 50 MB, damaged, or of a newer format.
    """
    path = Path(path, TABLE_FILE) if Path(path).is_dir() else Path(path)
    try:
        if not path.is_file() or path.stat().st_size > MAX_TABLE_BYTES:
            raise BadInput(f"a cycle table is a file of at most {MAX_TABLE_BYTES // 10**6} MB; gait table writes one")
        return _table_of(json.loads(path.read_bytes()))
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error
    except KeyError as error:
        raise BadInput(f"{path} lacks the key {error}") from error
    except (OSError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise BadInput(f"{path} is not a cycle table that gait table wrote: {error}") from error


@cache
def generic_table() -> CycleTable:
    """The table of the default `Body`, which ships with the package."""
    return read_cycle_table(Path(__file__).with_name(TABLE_FILE))


def usual_cycle(stride_length: float) -> Cycle:
    """The generic body's usual level stride, for a wearer whose usual stride is `stride_length` [m]."""
    table = generic_table()
    return replace(table.motion(LEVEL, length_m=USUAL_STRIDE * table.height_m).cycle(), stride_length=stride_length)


def _table_of(content: Any) -> CycleTable:
    if (version := content["format_version"]) != FORMAT_VERSION:
        raise BadInput(f"its format_version is {version!r:.20}, and this gait_suite reads {FORMAT_VERSION}")
    motions = tuple(
        Motion(
            one["mode"],
            float(one["duration_s"]),
            {side: float(share) for side, share in one["contact"].items()},
            {side: float(share) for side, share in one["toe_off"].items()},
            {name: np.array(values, float) for name, values in one["columns"].items()},
        )
        for one in content["motions"]
    )
    return CycleTable(float(content["height_m"]), float(content["mass_kg"]), motions)


def blend(first: Motion, second: Motion, share: float) -> Motion:
    """The motion that lies `share` of the way from `first` to `second`, on the rows of `first`.

    A share beyond 1 exaggerates their difference.
    """

    def between(start: Any, end: Any) -> Any:
        return start + share * (end - start)

    def events(start: Mapping[str, float], end: Mapping[str, float]) -> dict[str, float]:
        return {
            side: between(start[side], start[side] + math.remainder(end[side] - start[side], 1)) % 1 for side in start
        }

    own, other = (np.linspace(0, 1, one.columns[COLUMNS[0]].size) for one in (first, second))
    return Motion(
        first.mode,
        between(first.duration_s, second.duration_s),
        events(first.contact, second.contact),
        events(first.toe_off, second.toe_off),
        {name: between(first.columns[name], np.interp(own, other, second.columns[name])) for name in COLUMNS},
    )
