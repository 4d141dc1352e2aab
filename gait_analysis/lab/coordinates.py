"""Stands in for markers where a trial has only the joint angles of an OpenSim gait model.

A figure of average proportions, scaled so that its feet reach the floor, moves by those angles.
"""

from collections.abc import Callable

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.signals import median_of
from gait_analysis.lab.landmarks import LEFTWARD
from gait_analysis.recording.lab import Channels, Markers

_NEEDED = ("pelvis_ty", *(f"{j}_{s}" for j in ("hip_flexion", "knee_angle", "ankle_angle") for s in "lr"))
# The indices of OpenSim's axes, which point forward, up and to the right.
_X, _Y, _Z = range(3)
# The figure is scaled so that its lowest point stands this far above the floor.
_SOLE_M = 0.01


def has_coordinates(channels: Channels | None) -> bool:
    """Whether `channels` hold the coordinates of an OpenSim gait model that are needed to pose its legs."""
    return channels is not None and set(_NEEDED) <= {name.lower() for name in channels.names}


def missing_coordinates(channels: Channels | None) -> list[str]:
    """The needed coordinates that `channels` lack, if they hold some of an OpenSim gait model's."""
    missing = [name for name in _NEEDED if channels and name not in map(str.lower, channels.names)]
    return missing if len(missing) < len(_NEEDED) else []


def figure_markers(channels: Channels) -> tuple[Markers, Markers]:
    """The figure as it walks and as it stands, in OpenSim's axes: X forward, Y up, Z to the right."""
    columns = {
        name.lower(): np.radians(values) if unit == "deg" else values
        for name, unit, values in zip(channels.names, channels.units, channels.values.T, strict=True)
    }
    for side in "lr":
        # Flexion is negative in the older models.
        if median_of(columns[f"knee_angle_{side}"]) + np.nan_to_num(columns[f"knee_angle_{side}"]).mean() < 0:
            columns[f"knee_angle_{side}"] = -columns[f"knee_angle_{side}"]

    def value(name: str) -> Array:
        return columns.get(name, np.zeros(len(channels.t)))

    walking, standing = _figure(value), _figure(lambda _: np.zeros(1))
    lowest = np.min([walking[f"{side}_{name}"][:, _Y] for side in SIDES for name in ("heel", "toe")], axis=0)
    scale = median_of((value("pelvis_ty") - _SOLE_M) / -lowest)
    pelvis = np.stack([value(f"pelvis_t{axis}") for axis in "xyz"], axis=1)
    labels = tuple(name.replace("_hip", "_hjc") for name in walking)
    return (
        Markers(channels.t, labels, pelvis[:, None] + scale * np.stack(list(walking.values()), axis=1)),
        Markers(channels.t[:1], labels, scale * np.stack(list(standing.values()), axis=1)),
    )


def _figure(value: Callable[[str], Array]) -> dict[str, Array]:
    """Landmarks [m] about the pelvis' origin, for a person of about 1.75 m."""
    pelvis = _about(_Z, value("pelvis_tilt")) @ _about(_X, value("pelvis_list")) @ _about(_Y, value("pelvis_rotation"))
    trunk = pelvis @ _about(_Z, value("lumbar_extension")) @ _about(_X, value("lumbar_bending"))
    marks: dict[str, Array] = {"sacrum": pelvis @ [-0.17, 0, 0], "c7": pelvis @ [-0.1, 0.08, 0] + trunk @ [0, 0.4, 0]}
    for side in SIDES:
        right, end = -LEFTWARD[side], side[0]
        thigh = pelvis @ _about(_Z, value(f"hip_flexion_{end}")) @ _about(_X, right * value(f"hip_adduction_{end}"))
        thigh = thigh @ _about(_Y, right * value(f"hip_rotation_{end}"))
        shank = thigh @ _about(_Z, -value(f"knee_angle_{end}"))
        foot = shank @ _about(_Z, value(f"ankle_angle_{end}"))
        hip = pelvis @ [-0.065, -0.07, right * 0.08]
        knee = hip + thigh @ [0, -0.405, 0]
        ankle = knee + shank @ [0, -0.415, 0]
        own = {
            "asis": pelvis @ [0, 0, right * 0.12],
            "hip": hip,
            "knee_lateral": knee + thigh @ [0, 0, right * 0.05],
            "knee_medial": knee - thigh @ [0, 0, right * 0.05],
            "ankle_lateral": ankle + shank @ [0, 0, right * 0.04],
            "ankle_medial": ankle - shank @ [0, 0, right * 0.04],
            "heel": ankle + foot @ [-0.05, -0.045, 0],
            "toe": ankle + foot @ [0.13, -0.045, 0],
        }
        marks |= {f"{side}_{name}": track for name, track in own.items()}
    return marks


def _about(axis: int, angles: Array) -> Array:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.tile(np.eye(3), (len(angles), 1, 1))
    matrices[:, first, first] = matrices[:, second, second] = np.cos(angles)
    matrices[:, second, first], matrices[:, first, second] = np.sin(angles), -np.sin(angles)
    return matrices
