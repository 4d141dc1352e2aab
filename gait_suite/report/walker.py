"""Draws the walking figure from a URDF's visuals.

Each link's shapes of one material become balls, and their outline is the convex hull of the projected circles.
Smaller hulls, shifted toward the light, give the shading.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import pinocchio as pin
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from scipy.spatial import ConvexHull

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_sim.body.model import model_from_urdf
from gait_sim.body.shapes import Shape
from gait_sim.body.urdf import read_visuals
from gait_sim.surroundings import COLOURS, Surroundings
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, WIDTH_IN

# Rows: the picture's right, its up, and the direction toward a viewer who stands ahead and to the walker's right.
_CAMERA = pin.rpy.rpyToMatrix(np.radians([-83.0, 0, 0])) @ pin.rpy.rpyToMatrix(np.radians([0, 0, -14.0]))
# The highlight of a ball lies this share of its radius to the right and up.
_LIGHT = np.array([0.45, 0.4])
# The directions in which an outline has its corners.
_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# Each layer of shading leaves out this share of the radius.
_SHADES = np.linspace(0, 0.85, 9)
# Poses stand this share of the height apart, so that a stride fits between them.
_SPACING_PER_HEIGHT = 0.53
# The arrow of one body weight has this share of the height.
_ARROW_PER_HEIGHT = 0.36
_FAR_TO_NEAR = (
    *("left_hand", "left_forearm", "left_upper_arm", "left_foot", "left_shank", "left_thigh"),
    *("right_foot", "right_shank", "pelvis", "right_thigh", "trunk", "head"),
    *("right_hand", "right_forearm", "right_upper_arm"),
)


@dataclass(frozen=True)
class _Part:
    link: str
    colour: Array
    balls: Array


def strip_of_poses(
    poses: pd.DataFrame, urdf: str, labels: Sequence[str], weight_n: float, surroundings: Surroundings | None = None
) -> Figure:
    """The rows of a motion table side by side, each with its label and the ground force as an arrow.

    Args:
        poses: The rows.
        urdf: The body that is drawn.
        labels: One for each row.
        weight_n: The body's weight, by which the arrows are scaled.
        surroundings: Of which each pose gets the seat and the stairs that are near it.
    """
    model = model_from_urdf(urdf)
    data, parts = model.createData(), _parts(urdf)
    pin.framesForwardKinematics(model, data, np.zeros(model.nq))
    head, heel = (data.oMf[model.getFrameId(name)].translation[2] for name in ("head", "left_heel"))
    height = 1.07 * (head - heel)
    spacing = _SPACING_PER_HEIGHT * height
    left, right, bottom, top = -0.65 * spacing, (len(poses) - 0.35) * spacing, -0.14 * height, 1.03 * height
    surroundings = surroundings or Surroundings()
    # On stairs the upper foot carries the body, and the lower one sets the picture's floor.
    top += max((abs(flight.rise_m) for flight in surroundings.flights), default=0.0)
    figure = Figure(figsize=(WIDTH_IN, WIDTH_IN * (top - bottom) / (right - left)))
    axis = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axis.set_axis_off()
    axis.axhspan(-0.06 * height, 0.05 * height, color="#f1f3f6", linewidth=0, zorder=0)
    for index, (label, (_, row)) in enumerate(zip(labels, poses.iterrows(), strict=True)):
        pin.framesForwardKinematics(model, data, row[list(COORDINATES)].to_numpy(float))
        placed = {part.link: data.oMf[model.getFrameId(part.link)] for part in parts}
        soles = {side: _sole_points(model, data, side) for side in SIDES}
        origin = np.array([row.pelvis_x, row.pelvis_y, min(points[:, 2].min() for points in soles.values())])
        view = _View(origin, _heading(poses), np.array([index * spacing, 0, 0]))
        under = [] if surroundings.flights else [*_shadows(soles, view, height)]
        under += _scenery(surroundings, view, 0.47 * spacing, 0.045 * height)
        polygons, colours = zip(*under, *_layers(parts, placed, view), strict=True)
        axis.add_collection(PolyCollection(polygons, facecolors=colours, linewidths=0))
        _draw_forces(axis, row, soles, view, _ARROW_PER_HEIGHT * height / weight_n)
        axis.text(index * spacing, -0.115 * height, label, ha="center", color=INK, fontsize=9)
    return figure


@dataclass(frozen=True)
class _View:
    origin: Array
    heading: float
    shift: Array

    def __call__(self, points: Array) -> Array:
        return (points - self.origin) @ pin.rpy.rpyToMatrix(0, 0, self.heading) @ _CAMERA.T + self.shift


def _heading(poses: pd.DataFrame) -> float:
    return float(np.angle(np.exp(1j * poses.pelvis_yaw.to_numpy()).mean()))


def _parts(urdf: str) -> list[_Part]:
    visuals, colours = read_visuals(urdf)
    return [
        _Part(link, np.array(colours[name][:3]), np.vstack([_balls(one) for one in shapes if one.material == name]))
        for link, shapes in visuals.items()
        for name in sorted(
            {shape.material for shape in shapes}, key=lambda name: (name != "hair", name != "skin", name)
        )
    ]


def _balls(shape: Shape) -> Array:
    """Rows of x, y, z and radius whose hull is close to the shape."""
    if shape.kind == "box":
        radius, points = 0.003, np.array(list(product((-0.5, 0.5), repeat=3))) * shape.size
    else:
        radius, points = shape.size[0], np.outer((-0.5, 0.5), (0, 0, sum(shape.size[1:])))
    centres = points @ pin.rpy.rpyToMatrix(*shape.rpy).T + shape.xyz
    return np.column_stack([centres, np.full(len(centres), radius)])


def _sole_points(model: pin.Model, data: pin.Data, side: str) -> Array:
    return np.array([data.oMf[model.getFrameId(f"{side}_{name}")].translation for name in ("heel", "forefoot")])


def _shadows(soles: dict[str, Array], view: _View, height: float) -> Iterator[tuple[Array, tuple[float, ...]]]:
    for points in soles.values():
        centres = view(np.column_stack([points[:, :2], np.full(2, view.origin[2])]))[:, :2]
        yield _hull(centres[:, None] + _CIRCLE * (0.05 * height, 0.009 * height)), (0.1, 0.15, 0.25, 0.13)


def _scenery(
    surroundings: Surroundings, view: _View, reach: float, depth: float
) -> Iterator[tuple[Array, tuple[float, ...]]]:
    """The boxes within `reach` [m] of the view's origin, cut off at a `depth` below it: each outline, then its top."""
    x, y, z = view.origin
    lowest, highest = np.array([x - reach, -np.inf, z - depth]), np.array([x + reach, np.inf, np.inf])
    for box in (*surroundings.steps((x - reach, x + reach), (y - reach / 2, y + reach / 2)), *surroundings.chair()):
        low, high = (np.clip(box.xyz + np.multiply(box.size, half), lowest, highest) for half in (-0.5, 0.5))
        low[2] = lowest[2] if box.material == "stairs" else low[2]
        if (high > low).all():
            corners, colour = view(np.array(list(product(*zip(low, high, strict=True)))))[:, :2], COLOURS[box.material]
            yield _hull(corners), (*colour, 1.0)
            yield _hull(corners[1::2]), (*np.clip(1.15 * np.array(colour), 0, 1), 1.0)


def _layers(
    parts: Sequence[_Part], placed: dict[str, pin.SE3], view: _View
) -> Iterator[tuple[Array, tuple[float, ...]]]:
    """Polygons and their colours, the farthest first."""
    for part in sorted(parts, key=_drawing_order):
        pose = placed[part.link]
        centres, radii = view(part.balls[:, :3] @ pose.rotation.T + pose.translation)[:, :2], part.balls[:, 3:]
        for shade in _SHADES:
            outline = _around(centres + shade * radii * _LIGHT, (1 - shade) * radii)
            brightness = (0.74 + 0.42 * np.sqrt(shade)) * (0.8 if part.link.startswith("left") else 1)
            yield outline, (*np.clip(brightness * part.colour, 0, 1), 1.0)


def _drawing_order(part: _Part) -> int:
    return _FAR_TO_NEAR.index(part.link) if part.link in _FAR_TO_NEAR else len(_FAR_TO_NEAR)


def _around(centres: Array, radii: Array) -> Array:
    """The convex hull of circles: in each direction, the outermost point of the circle that reaches furthest."""
    furthest = (centres @ _CIRCLE.T + radii).argmax(axis=0)
    return centres[furthest] + radii[furthest] * _CIRCLE


def _hull(points: Array) -> Array:
    flat = points.reshape(-1, 2)
    return flat[ConvexHull(flat).vertices]


def _draw_forces(axis: Axes, row: pd.Series, soles: dict[str, Array], view: _View, metres_per_newton: float) -> None:
    """A foot alone on the ground pushes at the ZMP. Of two feet, each is drawn pushing at its lowest point."""
    forces = {side: row[[f"{side}_force_{name}" for name in "xyz"]].to_numpy(float) for side in SIDES}
    loaded = {side: force for side, force in forces.items() if force[2] * metres_per_newton > 0.04}
    for side, force in loaded.items():
        foot = soles[side][soles[side][:, 2].argmin()]
        start = np.array([row.zmp_x, row.zmp_y, foot[2]]) if len(loaded) == 1 and np.isfinite(row.zmp_x) else foot
        tail, tip = view(np.array([start, start + metres_per_newton * force]))[:, :2]
        arrow = {"arrowstyle": "-|>", "color": SIDE_COLOURS[side], "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
        axis.annotate(
            "", tip, tail, arrowprops={**arrow, "path_effects": [withStroke(linewidth=2.8, foreground="white")]}
        )
    axis.plot(*view(np.array([[row.com_x, row.com_y, row.com_z]]))[0, :2], "o", color="white", mec=MUTED, ms=5)
