"""Draws a clip's body, stairs, seat, forces, centre of mass and ZMP in a viser scene.

The world moves under the walker, as on a treadmill, so that the camera stays where the user put it. A frame changes
poses alone: the browser applies those at once, while new geometry lags behind on a slow machine.
"""

import numpy as np
import pinocchio as pin
import trimesh
import viser
from matplotlib.colors import to_rgb
from scipy.ndimage import uniform_filter1d

from gait_analysis.conventions import SIDES, Array
from gait_sim.body import build_urdf
from gait_sim.body.model import model_from_urdf
from gait_sim.body.shapes import Shape
from gait_sim.body.urdf import read_visuals
from gait_sim.surroundings import COLOURS
from gait_suite.report.style import COM_COLOUR, SIDE_COLOURS, ZMP_COLOUR
from gait_suite.viewer.clip import Clip

# The length of the arrow for one body weight.
_ARROW_M_PER_BW = 0.8
# A smaller force gets no arrow.
_LEAST_FORCE_BW = 0.02
# A longer path is thinned out, to keep the browser quick.
_MOST_PATH_POINTS = 20_000
# An arrow is made of this many pieces, one of which is its head.
_ARROW_PIECES = 12
# Each piece has this length, which is also that of the shortest arrow.
_PIECE_M = 0.1
# The camera follows the mean place over this time, about a stride, so that it does not sway.
_FOLLOW_S = 1.2
# A heel that is half this far above the forefoot bears nothing [m].
_HEEL_UP_M = 0.02
# Floors and stairs are drawn this far beyond the pelvis' path, along it and across [m].
_FLOOR_MARGINS_M = (1.5, 0.6)


class Scene:
    def __init__(self, scene: viser.SceneApi, clip: Clip) -> None:
        self._clip, urdf = clip, build_urdf(clip.body)
        self._model = model_from_urdf(urdf)
        self._data = self._model.createData()
        rate_hz = (len(clip.t) - 1) / clip.t[-1]
        self._centres = _followed(clip, rate_hz)
        self._world = scene.add_frame("/world", show_axes=False)
        tilt = (np.cos(clip.slope / 2), 0.0, -np.sin(clip.slope / 2), 0.0)
        floor = scene.add_grid(
            "/world/floor", infinite_grid=True, fade_distance=25.0, section_color=(170, 176, 186), wxyz=tilt
        )
        floor.position = (0.0, 0.0, _add_surroundings(scene, clip))
        visuals, colours = read_visuals(urdf)
        self._links, self._surfaces = {}, []
        for link, shapes in visuals.items():
            self._links[self._model.getFrameId(link)] = scene.add_frame(f"/world/{link}", show_axes=False)
            for material in sorted({shape.material for shape in shapes}):
                points = np.vstack([_mesh(shape).vertices for shape in shapes if shape.material == material])
                mesh = trimesh.convex.convex_hull(points)
                name, colour = f"/world/{link}/{material}", np.array(colours[material][:3])
                self._surfaces.append(scene.add_mesh_simple(name, mesh.vertices, mesh.faces, color=colour))
        self._arrows = [_Arrow(scene, f"/world/{side}_force", SIDE_COLOURS[side]) for side in SIDES]
        self._dots = [
            (clip.com, _dot_on_path(scene, "/world/com", clip.com, 0.04, COM_COLOUR)),
            (clip.zmp, _dot_on_path(scene, "/world/zmp", clip.zmp, 0.025, ZMP_COLOUR)),
        ]

    def see_through(self, on: bool) -> None:
        """The centre of mass lies inside the body."""
        for surface in self._surfaces:
            surface.opacity = 0.65 if on else None

    def show(self, t: float) -> None:
        clip = self._clip
        row = min(int(np.searchsorted(clip.t, t)), len(clip.t) - 1)
        self._world.position = -self._centres[row]
        pin.framesForwardKinematics(self._model, self._data, clip.q[row])
        for frame, link in self._links.items():
            pose = pin.SE3ToXYZQUAT(self._data.oMf[frame])
            link.position, link.wxyz = pose[:3], np.roll(pose[3:], 1)
        for side, arrow, force in zip(SIDES, self._arrows, clip.forces[row] / clip.body.weight_n, strict=True):
            arrow.show(self._pressure_point(side, row), force)
        for path, dot in self._dots:
            dot.visible = bool(np.isfinite(path[row]).all())
            dot.position = np.nan_to_num(path[row])

    def _pressure_point(self, side: str, row: int) -> Array:
        """The point between heel and forefoot nearest to the ZMP, since the tables have no centre of pressure.

        Without a ZMP, as on stairs, it lies toward the lower of the two.
        """
        heel, toe = (
            self._data.oMf[self._model.getFrameId(f"{side}_{end}")].translation for end in ("heel", "forefoot")
        )
        share = (self._clip.zmp[row] - heel) @ (toe - heel) / np.sum((toe - heel) ** 2)
        return heel + np.clip(share if np.isfinite(share) else 0.5 + (heel - toe)[2] / _HEEL_UP_M, 0, 1) * (toe - heel)


class _Arrow:
    """A force, drawn as a head on overlapping pieces of shaft, which slide apart to give its length."""

    def __init__(self, scene: viser.SceneApi, name: str, colour: str) -> None:
        self._frame = scene.add_frame(name, show_axes=False)
        shaft, head = trimesh.creation.cylinder(0.012, _PIECE_M, sections=12), trimesh.creation.cone(0.035, _PIECE_M)
        head.apply_translation((0, 0, -_PIECE_M / 2))
        self._pieces = [
            scene.add_mesh_simple(f"{name}/{index}", mesh.vertices, mesh.faces, color=_bytes(colour))
            for index, mesh in enumerate([shaft] * (_ARROW_PIECES - 1) + [head])
        ]

    def show(self, start: Array, force_bw: Array) -> None:
        self._frame.visible = bool(force_bw[2] > _LEAST_FORCE_BW)
        if self._frame.visible:
            turn = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), force_bw)
            self._frame.position, self._frame.wxyz = start, np.roll(turn.coeffs(), 1)
            head_m = _ARROW_M_PER_BW * np.linalg.norm(force_bw) - _PIECE_M / 2
            shaft_m = np.linspace(min(_PIECE_M / 2, head_m), max(head_m - _PIECE_M, 0), _ARROW_PIECES - 1)
            for piece, along in zip(self._pieces, [*shaft_m, head_m], strict=True):
                piece.position = (0.0, 0.0, along)


def _add_surroundings(scene: viser.SceneApi, clip: Clip) -> float:
    """Draw the stairs and the seat. Returns the height of the lowest floor [m]."""
    along, across = zip(
        clip.q[:, :2].min(axis=0) - _FLOOR_MARGINS_M, clip.q[:, :2].max(axis=0) + _FLOOR_MARGINS_M, strict=True
    )
    steps = clip.surroundings.steps(along, across)
    for name, shapes in (("stairs", steps), ("seat", clip.surroundings.chair())):
        if shapes:
            mesh = sum((_mesh(shape) for shape in shapes), trimesh.Trimesh())
            scene.add_mesh_simple(
                f"/world/{name}", mesh.vertices, mesh.faces, color=np.array(COLOURS[name]), flat_shading=True
            )
    return min((shape.xyz[2] - shape.size[2] / 2 for shape in steps), default=0.0)


def _dot_on_path(scene: viser.SceneApi, name: str, path: Array, radius: float, colour: str) -> viser.IcosphereHandle:
    points = path[np.isfinite(path).all(axis=1)][:: 1 + len(path) // _MOST_PATH_POINTS]
    scene.add_line_segments(f"{name}_path", np.stack([points[:-1], points[1:]], axis=1), _bytes(colour), thickness=0.01)
    return scene.add_icosphere(name, radius, _bytes(colour))


def _followed(clip: Clip, rate_hz: float) -> Array:
    """The ground under the pelvis, without the sway of each step."""
    rows = max(1, min(round(_FOLLOW_S * rate_hz), len(clip.t) - 1))
    ground = np.tan(clip.slope) * clip.q[:, 0] + [clip.surroundings.height(x) for x in clip.q[:, 0].tolist()]
    padded = np.pad(np.column_stack([clip.q[:, :2], ground]), ((rows, rows), (0, 0)), "reflect", reflect_type="odd")
    return uniform_filter1d(padded, rows, axis=0)[rows:-rows]


def _mesh(shape: Shape) -> trimesh.Trimesh:
    if shape.kind == "sphere":
        mesh = trimesh.creation.icosphere(2, shape.size[0])
    elif shape.kind == "cylinder":
        mesh = trimesh.creation.cylinder(shape.size[0], shape.size[1], sections=24)
    else:
        mesh = trimesh.creation.box(shape.size)
    return mesh.apply_transform(pin.SE3(pin.rpy.rpyToMatrix(*shape.rpy), np.array(shape.xyz)).homogeneous)


def _bytes(colour: str) -> tuple[int, int, int]:
    red, green, blue = (round(255 * channel) for channel in to_rgb(colour))
    return red, green, blue
