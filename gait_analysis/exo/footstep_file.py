"""Footsteps as a table: `side,x,y,t_land`, and optionally `heading`, `t_lift`, `z` and `slope`.

A row whose side is `stand_to_sit` or `sit_to_stand` is that change of posture, from `t_lift` to `t_land`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.core.modes import POSTURE_CHANGES
from gait_analysis.errors import BadInput
from gait_analysis.exo.contacts import usual_lifts
from gait_analysis.exo.footsteps import FARTHEST_M, Footsteps, PostureChange
from gait_analysis.exo.terrain import with_heights
from gait_analysis.recording.files.table import open_table

LARGEST_FILE = 20_000_000
LONGEST_STEP_M = 2.0
HIGHEST_STEP_M = 0.6
SLOWEST_USUAL_STEP_S = 60.0
# Below this advance of the feet's middle, a step is on the spot and shows no direction.
_LEAST_ADVANCE_M = 0.1
# No hips turn the feet further apart, so a larger difference shows headings in degrees.
_WIDEST_TURN_RAD = 2
_NUMBERS = ("x", "y", "t_land", "heading", "t_lift", "z", "slope")


def is_footstep_file(path: Path) -> bool:
    """Whether `path` is meant as footsteps, so that a faulty table gets this reader's message and not an IMU's."""
    try:
        names = set(map(str.casefold, open_table(path).names))
    except BadInput:
        return False
    return "t_land" in names or ({"side", "x", "y"} <= names and "z" not in names)


def read_footsteps(path: Path) -> Footsteps:
    """Read footsteps [m, rad, s] from a table. Without headings the feet point along the walk.

    Without slopes, the heights say where there are ramps and where stairs.

    Raises:
        BadInput: The table is not a possible sequence of steps.
    """
    table = open_table(path, limit=LARGEST_FILE)
    present = [name for name in _NUMBERS if name in _NUMBERS[:3] or name in map(str.casefold, table.names)]
    values, (sides,) = table.read([table.column(name) for name in present], [table.column("side")])
    given = pd.DataFrame(values, columns=present).reindex(columns=list(_NUMBERS))
    given["side"] = [side.casefold() for side in sides]
    seated = given.side.isin(POSTURE_CHANGES)
    changes = tuple(PostureChange(*row) for row in given[seated][["side", "t_lift", "t_land"]].itertuples(index=False))
    given = given[~seated].reset_index(drop=True)
    position, land = given[["x", "y"]].to_numpy(), given.t_land.to_numpy()
    try:
        with np.errstate(all="ignore"):
            lift = given.t_lift.fillna(pd.Series(usual_lifts(land[2:]), index=given.index[2:])).to_numpy()
            heading = np.unwrap(given.heading.fillna(_along_the_walk(given)).to_numpy())
        z, slope = (given[name].to_numpy() if given[name].fillna(0).any() else None for name in ("z", "slope"))
        steps = Footsteps(tuple(given.side), position, heading, lift, land, z, slope, changes)
        _require_human(steps, given.heading)
        if z is not None and given.slope.isna().all():
            steps = with_heights(steps, z)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    return steps


def _along_the_walk(given: pd.DataFrame) -> pd.Series:
    """The direction of the middle between the feet, kept where that does not move."""
    middle = given[["x", "y"]].rolling(2).mean()
    change = middle.shift(-1) - middle
    return (
        np.arctan2(change.y, change.x)
        .where(np.hypot(change.x, change.y) > _LEAST_ADVANCE_M)
        .ffill()
        .bfill()
        .fillna(0.0)
    )


def _require_human(steps: Footsteps, headings: pd.Series) -> None:
    if (far := np.abs(np.column_stack([steps.position, steps.heights])).max(axis=1) > FARTHEST_M).any():
        raise BadInput(f"footprint {far.argmax() + 1}: it lies over {FARTHEST_M / 1000:g} km from the origin")
    if len(steps.land) > 3 and (usual_s := np.median(np.diff(steps.land[2:]))) > SLOWEST_USUAL_STEP_S:
        raise BadInput(f"most steps take {usual_s:g} s or more; t_land is in seconds")
    lengths = np.hypot(*np.diff(steps.position, axis=0).T)
    if lengths.max() > LONGEST_STEP_M:
        raise BadInput(f"footprint {lengths.argmax() + 2}: the step is {lengths.max():g} m long; x and y are in metres")
    if (rises := np.abs(np.diff(steps.heights))).max() > HIGHEST_STEP_M:
        raise BadInput(f"footprint {rises.argmax() + 2}: the step is {rises.max():g} m high; z is in metres")
    turns = headings.diff().abs() % (2 * np.pi)
    if (twisted := (turns > _WIDEST_TURN_RAD) & (turns < 2 * np.pi - _WIDEST_TURN_RAD)).any():
        cause = f"the feet point apart by over {_WIDEST_TURN_RAD} rad; heading is in radians"
        raise BadInput(f"footprint {twisted.argmax() + 1}: {cause}")


def footstep_table(steps: Footsteps) -> pd.DataFrame:
    """What `read_footsteps` reads."""
    x, y = steps.position.T
    columns = {
        "side": steps.sides,
        "x": x,
        "y": y,
        "heading": steps.heading,
        "t_lift": steps.lift,
        "t_land": steps.land,
        "z": steps.heights,
        "slope": steps.slopes,
    }
    table = pd.DataFrame(columns)
    if not steps.changes:
        return table
    table = pd.concat([table, pd.DataFrame(steps.changes, columns=["side", "t_lift", "t_land"])])
    return table.sort_values("t_land", na_position="first", kind="stable", ignore_index=True)
