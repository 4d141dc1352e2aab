"""Finds ground reaction forces (GRF) among a table's columns: force, centre of pressure (COP) and free moment."""

import re
from collections.abc import Sequence

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.recording.lab.types import Channels, Plate

_KINDS = {
    "point": re.compile(r"cop|point|(?<![a-z])p$"),
    "torque": re.compile(r"torque|moment|grm|(?<![a-z])[mt]$"),
    "force": re.compile(r"force|grf|(?<![a-z])[fv]$"),
}
_WORDS = re.compile(r"ground|reaction|force|torque|moment|point|plate|grf|grm|cop|(?<![a-z])[pmtfv]$|[\W_]")
# OpenSim's C3DFileAdapter calls plate 1's force, point and moment f1, p1 and m1. Flattening numbers their axes.
_FLATTENED = re.compile(r"([fpm])(\d+)_?([xyz]|(?<=_)[123])")
_AXES = dict(zip("123xyz", "xyzxyz", strict=True))
# A plate is loaded from this share of the largest force on, whatever its unit is.
_LOADED_SHARE = 0.12
# A walker is never this many metres from the origin, and rarely fewer millimetres.
_FURTHEST_M = 30.0


def force_columns(names: Sequence[str]) -> list[dict[str, dict[str, int]]]:
    """For each foot or plate, the column of each kind and axis. A repeated name belongs to the next plate."""
    groups: dict[tuple[str, int], dict[str, dict[str, int]]] = {}
    for column, name in enumerate(map(str.lower, names)):
        if flattened := _FLATTENED.fullmatch(name):
            name = f"{flattened[2]}_{flattened[1]}{_AXES[flattened[3]]}"
        stem, axis = name[:-1].rstrip("_. "), name[-1:]
        kind = next((kind for kind, pattern in _KINDS.items() if pattern.search(stem)), None)
        if kind and axis in ("x", "y", "z"):
            key = (_WORDS.sub("", stem), 0)
            while axis in groups.get(key, {}).get(kind, {}):
                key = (key[0], key[1] + 1)
            groups.setdefault(key, {}).setdefault(kind, {})[axis] = column
    return [group for group in groups.values() if len(group.get("force", ())) == 3 and len(group.get("point", ())) > 1]


def plates_in(channels: Channels) -> tuple[Plate, ...]:
    """A plate for each group of `force_columns`. An axis without a column counts as zero."""

    def vector(columns: dict[str, int]) -> Array:
        return np.stack([channels.values[:, columns[a]] if a in columns else 0 * channels.t for a in "xyz"], axis=1)

    groups = force_columns(channels.names)
    loads = [[vector(group.get(kind, {})) for kind in ("force", "point", "torque")] for group in groups]
    return plates_from_points(channels.t, loads)


def plates_from_points(t: Array, loads: Sequence[Sequence[Array]]) -> tuple[Plate, ...]:
    """Plates from force, point and torque. The point of an unloaded plate may be anything, and is not used."""
    sizes = [np.nan_to_num(np.linalg.norm(force, axis=1)) for force, _, _ in loads]
    loaded = [size > _LOADED_SHARE * np.percentile(np.max(sizes, axis=0), 99.9) for size in sizes]
    points = [point[on & np.isfinite(point).all(axis=1)] for (_, point, _), on in zip(loads, loaded, strict=True)]
    known = np.concatenate([np.empty((0, 3)), *points])
    metres = 1e-3 if len(known) and np.median(np.linalg.norm(known, axis=1)) > _FURTHEST_M else 1.0
    plates = []
    for (force, point, torque), own, on in zip(loads, points, loaded, strict=True):
        moment = metres * (np.cross(point, force) + torque)
        moment[~np.isfinite(moment).all(axis=1) & ~on] = 0
        plates.append(Plate(t, force, moment, metres * np.median(own, axis=0) if len(own) else np.zeros(3)))
    return tuple(plates)
