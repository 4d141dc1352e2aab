"""What the viewer plays: the motion in a result folder of `gait predict`, `gait simulate` or `gait exo`."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_analysis.errors import BadInput, require_range
from gait_analysis.recording.files.table import open_table
from gait_analysis.recording.files.text import read_text
from gait_sim.body import Body
from gait_sim.plan import PLAN_FILE, read_plan
from gait_sim.surroundings import Surroundings
from gait_suite.results.summary import LARGEST_SUMMARY_BYTES, SUMMARY, SUMMARY_VERSION

_CYCLE = "cycle.csv"
_TABLES = (_CYCLE, "motion.csv", "references.csv")
# A predicted stride is played this many times in a row.
_STRIDES_OF_A_CYCLE = 8
_FORCES = [f"{side}_force_{axis}" for side in SIDES for axis in "xyz"]
_COLUMNS = ["t", *COORDINATES, "com_x", "com_y", "com_z", "zmp_x", "zmp_y"]


@dataclass(frozen=True)
class Clip:
    """A motion, with a row for each of the times `t` [s], which start at 0.

    Attributes:
        q: In the order of `COORDINATES`.
        com: x, y, z [m].
        zmp: x, y, z [m]; NaN where the body is in the air.
        forces: On each of `SIDES` [N], shape (n, 2, 3); zero for references, which have none.
        slope: The angle at which the ground rises along x [rad].
        surroundings: Its stairs and seat.
    """

    body: Body
    t: Array
    q: Array
    com: Array
    zmp: Array
    forces: Array
    slope: float
    surroundings: Surroundings = Surroundings()  # noqa: RUF009


def read_clip(path: Path) -> Clip:
    """Read a result folder, or the table in one. A predicted stride is repeated several times.

    Raises:
        BadInput: The path holds no motion.
    """
    if not path.exists():
        raise BadInput(f"{path} does not exist")
    file = path if path.is_file() else next((path / name for name in _TABLES if (path / name).is_file()), None)
    if file is None:
        raise BadInput(f"{path} holds none of {', '.join(_TABLES)}: give the --out of gait predict, simulate or exo")
    table = open_table(file)
    has_forces = set(_FORCES) <= set(map(str.casefold, table.names))
    rows = table.numbers([table.column(name) for name in _COLUMNS + _FORCES * has_forces])
    rows = np.where(np.isfinite(rows), rows, np.nan)
    if len(rows) < 2 or not np.isfinite(rows[:, : len(_COLUMNS) - 2]).all() or (np.diff(rows[:, 0]) <= 0).any():
        raise BadInput(f"{file} needs two or more complete rows, in the order of time")
    plan = read_plan(file.parent) if file.name == _CYCLE and file.with_name(PLAN_FILE).is_file() else None
    if file.name == _CYCLE and (plan is None or plan.periodic):
        rows = _repeated(rows)
    body, slope, surroundings = _setting(file.with_name(SUMMARY), None if plan is None else Surroundings.of(plan))
    t, q, com, zmp, forces = np.split(rows, np.cumsum([1, len(COORDINATES), 3, 2]), axis=1)
    forces = np.nan_to_num(forces).reshape(-1, 2, 3) if has_forces else np.zeros((len(t), 2, 3))
    ground = np.tan(slope) * zmp[:, 0] + [surroundings.height(x) for x in np.nan_to_num(zmp[:, 0]).tolist()]
    return Clip(body, t[:, 0] - t[0], q, com, np.column_stack([zmp, ground]), forces, slope, surroundings)


def _repeated(cycle: Array) -> Array:
    advance = np.zeros(cycle.shape[1])
    advance[0] = cycle[-1, 0] - cycle[0, 0]
    for names in (("pelvis_x", "com_x", "zmp_x"), ("pelvis_z", "com_z")):
        columns = [_COLUMNS.index(name) for name in names]
        advance[columns] = cycle[-1, columns[0]] - cycle[0, columns[0]]
    return np.vstack([cycle[:-1] + stride * advance for stride in range(_STRIDES_OF_A_CYCLE)])


def _setting(file: Path, planned: Surroundings | None) -> tuple[Body, float, Surroundings]:
    """The body, the slope, and the surroundings if none are `planned`, from a summary."""
    text = read_text(file, LARGEST_SUMMARY_BYTES)
    try:
        summary = json.loads(text)
        if float(summary["format_version"]) > SUMMARY_VERSION:
            raise ValueError("a newer release wrote it")
        require_range("slope", slope := float(summary.get("slope") or 0), -1, 1, "rad")
        return Body.from_dict(summary["body"]), slope, Surroundings.from_dict(summary) if planned is None else planned
    except KeyError as error:
        raise BadInput(f"{file} does not describe the body: it lacks the key {error}") from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise BadInput(f"{file} does not describe the body: {error}") from error
