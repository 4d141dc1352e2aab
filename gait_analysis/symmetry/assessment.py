"""Every symmetry index that a table of steps and a set of curves allow, whatever measured or simulated them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import SIDES, Array
from gait_analysis.errors import BadInput
from gait_analysis.symmetry.indices import distance_error, ratio, robinson, share, vagenas
from gait_analysis.symmetry.intervals import Estimate, jackknife
from gait_analysis.symmetry.waveforms import cross_correlation, even_harmonic_index

PARAMETERS = (
    *("step_time_s", "stance_time_s", "swing_time_s", "step_length_m", "clearance_m"),
    *("peak_force_n", "impulse_n_s", "push_off_j", "collision_j"),
)


def assess_symmetry(
    steps: Any,
    curves: Mapping[str, Mapping[str, ArrayLike]] | None = None,
    com_height: ArrayLike | None = None,
    device_side: str = "right",
) -> dict[str, Any]:
    """The indices, each as `value`, `low`, `high` and `strides`; NaN where the input does not tell.

    Args:
        steps: A DataFrame or a mapping of columns, with a row for each step or stride in the order of time:
            `side`, and any of `stride_time_s` and `PARAMETERS`.
        curves: For each quantity and side, cycles of shape (cycles, points) that start at that side's contact.
        com_height: The COM's height over whole strides, shape (strides, points).
        device_side: The side whose step TSI and SSI describe.

    Returns:
        `tsi`, `tsi_stride`, `ssi`, `distance_error` and `com_harmonic`; under `parameters`, each one's `left` and
        `right` mean with `robinson`, `vagenas` and `ratio`; under `curves`, each one's `magnitude` and `phase`.
    """
    if device_side not in SIDES:
        raise BadInput(f"the device's side must be left or right, not {device_side!r}")
    sides = np.asarray(steps["side"], str)

    def column(name: str) -> Array:
        return np.asarray(steps[name], float) if name in steps else np.full(len(sides), np.nan)

    pairs = {name: _by_stride(sides, column(name)) for name in PARAMETERS}
    pairs["collision_j"] = _by_stride(sides, np.abs(column("collision_j")))
    order = 1 if device_side == "right" else -1
    tsi, ssi = (jackknife(share, *pairs[name][::order]) for name in ("step_time_s", "step_length_m"))
    heights = np.empty((0, 5)) if com_height is None else np.atleast_2d(np.asarray(com_height, float))
    parameters = {name: _compare_values(*pair) for name, pair in pairs.items()}
    compared = {name: _compare_curves(cycles) for name, cycles in (curves or {}).items()}
    return {
        "tsi": tsi,
        "tsi_stride": _stride_share(column("stride_time_s")[sides == device_side]),
        "ssi": ssi,
        "distance_error": _distance_error(tsi),
        "com_harmonic": jackknife(even_harmonic_index, heights, within=(0, 1)),
        "parameters": {name: found for name, found in parameters.items() if found["ratio"]["strides"]},
        "curves": {name: found for name, found in compared.items() if found["magnitude"]["strides"]},
    }


def _by_stride(sides: Any, values: Array) -> tuple[Array, Array]:
    """The right and the left values, with a right step in the row of the left one before it."""
    follows = np.zeros(len(sides), bool)
    follows[1:] = (sides[1:] == "right") & (sides[:-1] == "left")
    rows = np.cumsum(~follows) - 1
    right, left = np.full((2, int((~follows).sum())), np.nan)
    right[rows[sides == "right"]], left[rows[sides == "left"]] = values[sides == "right"], values[sides == "left"]
    return right, left


def _stride_share(times: Array) -> Estimate:
    """The first stride's share of two. Pairs do not overlap, since overlapping ones average 0.5 in any walk."""
    pairs = times[: len(times) // 2 * 2].reshape(-1, 2)
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    return jackknife(share, *pairs.T)


def _distance_error(tsi: Estimate) -> Estimate:
    ends = distance_error([tsi["low"], tsi["high"]])
    low = 0.0 if tsi["low"] <= 0.5 <= tsi["high"] else float(ends.min())
    return Estimate(value=float(distance_error(tsi["value"])), low=low, high=float(ends.max()), strides=tsi["strides"])


def _compare_values(right: Array, left: Array) -> dict[str, Any]:
    found: dict[str, Any] = {
        side: float(np.nanmean(values)) if np.isfinite(values).any() else math.nan
        for side, values in (("left", left), ("right", right))
    }
    return found | {index.__name__: jackknife(index, right, left) for index in (robinson, vagenas, ratio)}


def _compare_curves(cycles: Mapping[str, ArrayLike]) -> dict[str, Estimate]:
    stacks = [np.atleast_2d(np.asarray(cycles[side], float)) for side in ("right", "left")]
    count = max(map(len, stacks))
    right, left = (np.pad(stack, ((0, count - len(stack)), (0, 0)), constant_values=np.nan) for stack in stacks)
    return {
        "magnitude": jackknife(lambda *means: cross_correlation(*means)[0], right, left, within=(-1, 1)),
        "phase": jackknife(lambda *means: cross_correlation(*means)[1], right, left, within=(-0.5, 0.5)),
    }
