"""Turns a C3D file's analog channels into each force plate's ground reaction force and moment.

Type 1 gives force, centre of pressure and free moment, type 2 force and moment about the sensor's origin, and type 3
(Kistler) the forces of four sensors, with the horizontal ones summed in pairs. The others pass their channels through a
calibration matrix: type 4 (6 × 6) and type 5 (6 × 8) to give type 2's, type 7 (8 × 8) to give type 3's, and type 6
(12 × 12) to give x, y and z of each of four sensors. Sources: c3d.org, and Visual3D's page on `FP_TYPE`.
"""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.lab.c3d_parameters import C3dParameters
from gait_analysis.recording.lab.types import Plate

_GROUP = "FORCE_PLATFORM"
_CHANNEL_COUNTS = {1: 6, 2: 6, 3: 8, 4: 6, 5: 8, 6: 12, 7: 8}  # By the plate's type.
_CALIBRATED_COUNTS = {4: 6, 5: 6, 6: 12, 7: 8}  # The rows of each type's calibration matrix.
# A smaller baseline is left to the analysis, which finds it from all unloaded samples and not from a few frames.
_SMALLEST_BASELINE_N = 20.0
# A baseline is at most this share of the load that comes on top of it. More is a person who stands on the plate.
_LARGEST_BASELINE_SHARE = 0.5
_LOADED_N = 100.0  # Under a lighter load the centre of pressure is noise.
_SMALLEST_AREA_M2 = 1e-4  # Corners that span less give the plate no axes.
# Where the centre of pressure can lie from the sensor's origin, for this percentile of the loaded samples.
_LEVER_RANGE_M = (0.002, 2)
_LEVER_PERCENTILE = 75
# Kistler's polynomial is applied from this load on, and no further than this from the centre.
_LEAST_CORRECTED_N = 10.0
_FARTHEST_CORRECTED_MM = 1000


def read_plates(
    parameters: C3dParameters, t: Array, analogs: Array, metres: float, samples: int
) -> tuple[tuple[Plate, ...], set[int], tuple[str, ...]]:
    """The plates that can be used, the analog channels that they take, and a warning for each other plate.

    Args:
        parameters: The file's.
        t: Times [s], shape (n,).
        analogs: All analog channels, shape (n, channels).
        metres: In the file's unit of length.
        samples: How many a frame has of each channel.
    """
    kinds = parameters.numbers(_GROUP, "TYPE")
    channels, shape = parameters.numbers(_GROUP, "CHANNEL", unsigned=True), parameters.shape(_GROUP, "CHANNEL") or ()
    # The table has a column for each plate, and may have more.
    rows = shape[0] if len(shape) > 1 else len(channels) // max(len(kinds), 1)
    first, last = np.nan_to_num(np.r_[parameters.numbers(_GROUP, "ZERO", unsigned=True), 0, 0][:2]).astype(int)
    baseline = slice(max(first - 1, 0) * samples, max(last, 0) * samples)
    plates, used, warnings = [], set(), []
    for index, kind in enumerate(kinds[: parameters.count(_GROUP, "USED")]):
        try:
            if kind not in _CHANNEL_COUNTS:
                raise BadInput(f"it is of type {kind:g}, and types 1 to 7 are read")
            own = channels[index * rows : (index + 1) * rows][: _CHANNEL_COUNTS[int(kind)]] - 1
            if len(own) < _CHANNEL_COUNTS[int(kind)] or not ((own >= 0) & (own < analogs.shape[1])).all():
                raise BadInput("its analog channels are missing")
            signals = analogs[:, own.astype(int)]
            if kind in _CALIBRATED_COUNTS:
                signals = signals @ _calibration(parameters, index, int(kind)).T
            plates.append(_plate(parameters, index, int(kind), t, signals, metres, baseline))
            used |= set(own.astype(int).tolist())
        except BadInput as error:
            warnings.append(f"force plate {index + 1} is left out: {error}")
    return tuple(plates), used, tuple(warnings)


def _calibration(parameters: C3dParameters, index: int, kind: int) -> Array:
    """A plate's matrix. An empty one is the identity: Motion Analysis writes that for channels that are calibrated.

    Beside a plate with a larger matrix, it stands in the corner of its page, or is packed at its start.
    """
    rows, columns = _CALIBRATED_COUNTS[kind], _CHANNEL_COUNTS[kind]
    values, shape = parameters.numbers(_GROUP, "CAL_MATRIX"), parameters.shape(_GROUP, "CAL_MATRIX")
    if shape is not None and not len(values) and rows == columns:
        return np.eye(rows)
    height, width = shape[:2] if shape and len(shape) > 2 else (rows, columns)
    page = _part(parameters, "CAL_MATRIX", index, height * width)
    readings = [page.reshape(width, height).T[:rows, :columns]]
    if len(page) >= rows * columns:
        readings.append(page[: rows * columns].reshape(columns, rows).T)
    for matrix in readings:
        if matrix.shape == (rows, columns) and np.linalg.matrix_rank(matrix) == rows:
            return matrix
    # A plate may lack a component, such as the moment about the vertical.
    if height * width == rows * columns and page.any():
        return readings[-1]
    raise BadInput(f"its CAL_MATRIX parameter holds no matrix of {rows} × {columns}")


def _part(parameters: C3dParameters, name: str, index: int, size: int) -> Array:
    values = parameters.numbers(_GROUP, name)[index * size : (index + 1) * size]
    if len(values) < size or not np.isfinite(values).all():
        raise BadInput(f"its {name} parameter is missing")
    return values


def _plate(
    parameters: C3dParameters, index: int, kind: int, t: Array, signals: Array, metres: float, baseline: slice
) -> Plate:
    corners = _part(parameters, "CORNERS", index, 12).reshape(4, 3) * metres
    origin = _part(parameters, "ORIGIN", index, 3) * metres
    x, z = corners[0] - corners[1], np.cross(corners[0] - corners[1], corners[0] - corners[3])
    if not np.linalg.norm(z) > _SMALLEST_AREA_M2:
        raise BadInput("its corners enclose no area")
    axes = np.stack([axis / np.linalg.norm(axis) for axis in (x, np.cross(z, x), z)])
    if kind == 1:
        force, moment = _from_centre_of_pressure(signals, metres)
    elif kind in (3, 6, 7):
        force, moment = _from_four_sensors(_in_pairs(signals) if kind == 6 else signals, origin)
    else:
        force = signals[:, :3]
        # The plate's z points down, so the surface lies at negative z; some programs store the opposite vector.
        to_surface = -origin if origin[2] > 0 else origin
        moment = signals[:, 3:] * _moment_unit(signals, metres) - np.cross(to_surface, force)
    if _is_baseline(force, baseline):
        force, moment = force - force[baseline].mean(axis=0), moment - moment[baseline].mean(axis=0)
    if kind in (3, 6, 7) and len(parameters.numbers(_GROUP, "FPCOPPOLY")):
        moment = _with_corrected_cop(force, moment, _part(parameters, "FPCOPPOLY", index, 12))
    centre, force = corners.mean(axis=0), force @ axes
    return Plate(t, force, moment @ axes + np.cross(centre, force), centre, corners)


def _is_baseline(force: Array, frames: slice) -> bool:
    """Whether the frames that `ZERO` names show the unloaded plate, which programs state without looking.

    The force is then steady, and all else is a load to one side of it.
    """
    named = force[frames, 2]
    if not len(named) or not named.std() < _SMALLEST_BASELINE_N < np.linalg.norm(force[frames].mean(axis=0)):
        return False
    pull, load = np.sort(np.abs(np.nanpercentile(force[:, 2], [1, 99]) - named.mean()))
    return bool(pull < _SMALLEST_BASELINE_N + 3 * named.std() and abs(named.mean()) < _LARGEST_BASELINE_SHARE * load)


def _moment_unit(signals: Array, metres: float) -> float:
    """N·m per unit. It should follow the markers' unit, but N·m beside millimetres is common: the lever arm tells."""
    loaded = signals[np.abs(signals[:, 2]) > _LOADED_N]
    if not len(loaded):
        return metres
    lever = np.percentile(np.hypot(loaded[:, 3], loaded[:, 4]) / np.abs(loaded[:, 2]), _LEVER_PERCENTILE)
    return next((unit for unit in (metres, 1e-3, 1.0) if _LEVER_RANGE_M[0] < lever * unit < _LEVER_RANGE_M[1]), metres)


def _from_centre_of_pressure(signals: Array, metres: float) -> tuple[Array, Array]:
    """Force, and moment about the surface's centre. An unloaded plate's point may be NaN."""
    force, rest = signals[:, :3], np.nan_to_num(signals[:, 3:]) * metres
    return force, np.cross(rest * [1, 1, 0], force) + rest * [0, 0, 1]


def _in_pairs(signals: Array) -> Array:
    """Type 3's eight channels from x, y and z of each sensor."""
    x, y, z = signals.reshape(-1, 4, 3).T
    return np.stack([x[0] + x[1], x[2] + x[3], y[0] + y[3], y[1] + y[2], *z], axis=1)


def _from_four_sensors(signals: Array, origin: Array) -> tuple[Array, Array]:
    """Force, and moment about the surface's centre, from sensors at (±a, ±b) and a depth below the surface."""
    # Some programs store the opposite vector.
    (a, b), depth = -origin[:2] if (origin[:2] < 0).all() else origin[:2], abs(origin[2])
    x12, x34, y14, y23, z1, z2, z3, z4 = signals.T
    force = np.stack([x12 + x34, y14 + y23, z1 + z2 + z3 + z4], axis=1)
    moment = np.stack([b * (z1 + z2 - z3 - z4), a * (z2 + z3 - z1 - z4), b * (x34 - x12) + a * (y14 - y23)], axis=1)
    return force, moment + np.cross([0, 0, depth], force)


def _with_corrected_cop(force: Array, moment: Array, coefficients: Array) -> Array:
    """The moment after Kistler's polynomial, in millimetres, for the error that the plate's bending causes."""
    load = np.where(np.abs(force[:, 2]) > _LEAST_CORRECTED_N, force[:, 2], np.inf)
    centre_mm = 1000 * np.stack([-moment[:, 1], moment[:, 0]]) / load
    x, y = centre_mm.clip(-_FARTHEST_CORRECTED_MM, _FARTHEST_CORRECTED_MM)

    def error(along: Array, across: Array, p: Array) -> Array:
        return np.polyval(p[:3], across**2) * along**3 + np.polyval(p[3:], across**2) * along

    shift = np.stack([error(x, y, coefficients[:6]), error(y, x, coefficients[6:]), 0 * x], axis=1) / 1000
    return moment - np.cross(shift, force)
