"""Remakes docs/images from the product and the tutorials' own commands: make pictures. It needs Chromium."""

import base64
import io
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pinocchio as pin
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from gait_analysis.conventions import COORDINATES, SIDES
from gait_sim.body import Body, build_urdf
from gait_sim.body.model import model_from_urdf
from gait_sim.surroundings import Surroundings
from gait_suite.report import walker
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS
from gait_suite.report.walker import strip_of_poses

DOCS = Path(__file__).parent
BODY = Body()
ROWS_A_FRAME = 10
# The tutorials whose commands make the pictures, in their order.
TUTORIALS = ("measure", "fit", "design", "lab-session")
# For each picture: the result that holds it, and its section there.
FIGURES = {
    "imu-walk": ("analysis", "Joint angles"),
    "design": ("design", "The device&#39;s torque"),
    "session": ("session", "Joint angles, right"),
}
NODES = {
    "optimizer": (0, 2),
    "simulator": (1, 2),
    "your IMUs,\nor replay": (1, 1),
    "step_detector": (2.1, 1.5),
    "symmetry": (3.3, 2.5),
    "exo_reference": (3.3, 1.5),
    "wearer_body": (3.3, 0.5),
    "your device": (4.5, 1.5),
    "RViz": (4.5, 0.5),
}
TOPICS = [
    ("optimizer", "simulator", "plan/data"),
    ("simulator", "step_detector", "imu/*"),
    ("your IMUs,\nor replay", "step_detector", "imu/*"),
    ("step_detector", "symmetry", "gait/stride"),
    ("step_detector", "exo_reference", "gait/phase"),
    ("step_detector", "wearer_body", "gait/joint_states"),
    ("exo_reference", "your device", "exo/*"),
    ("wearer_body", "RViz", "wearer/*"),
]


def image_of(figure: Figure, dpi: int = 90) -> Image.Image:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dpi)
    return Image.open(picture).convert("RGB")


def save(image: Image.Image, name: str) -> None:
    image.thumbnail((1000, 1000))
    image.convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(DOCS / "images" / f"{name}.png", optimize=True)


def posed(*poses: dict[str, float], labels: list[str]) -> Figure:
    rows = pd.DataFrame(
        poses, columns=[*COORDINATES, *(f"{side}_force_{axis}" for side in ("left", "right") for axis in "xyz")]
    )
    return strip_of_poses(
        rows.fillna(0.0).assign(com_x=np.nan, com_y=np.nan, com_z=np.nan), build_urdf(BODY), labels, BODY.weight_n
    )


def climb(result: Path) -> None:
    """The animation: a result of `gait simulate`, from a camera that stands still."""
    summary = json.loads((result / "summary.json").read_text())
    body, surroundings = Body.from_dict(summary["body"]), Surroundings.from_dict(summary)
    motion = pd.read_csv(result / "motion.csv").iloc[::ROWS_A_FRAME]
    frames = [image_of(figure, 70) for figure in film(motion, build_urdf(body), body.weight_n, surroundings)]
    palette = frames[len(frames) // 2].quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    duration_ms = round(1000 * motion.t.diff().mean())
    first.save(DOCS / "images/walk.gif", save_all=True, append_images=rest, duration=duration_ms, loop=0, optimize=True)


def film(motion: pd.DataFrame, urdf: str, weight_n: float, surroundings: Surroundings) -> Iterator[Figure]:
    model, parts, half_m = model_from_urdf(urdf), walker._parts(urdf), motion.pelvis_x.max() / 2 + 0.5
    data, view = model.createData(), walker._View(np.array([half_m - 0.5, 0, 0]), 0.0, np.zeros(3))
    scenery, top_m = list(walker._scenery(surroundings, view, half_m, 0.06)), motion.pelvis_z.max() + 0.95
    for _, row in motion.iterrows():
        figure = Figure(figsize=(9, 9 * (top_m + 0.4) / (2 * half_m + 0.4)))
        axis = figure.add_axes((0, 0, 1, 1), xlim=(-half_m - 0.2, half_m + 0.2), ylim=(-0.4, top_m))
        axis.set_axis_off()
        pin.framesForwardKinematics(model, data, row[list(COORDINATES)].to_numpy(float))
        placed = {part.link: data.oMf[model.getFrameId(part.link)] for part in parts}
        for layers, outline in ((scenery, 0.7), (walker._layers(parts, placed, view), 0)):
            polygons, colours = zip(*layers, strict=True)
            axis.add_collection(PolyCollection(polygons, facecolors=colours, edgecolors="#9aa3b2", linewidths=outline))
        soles = {side: walker._sole_points(model, data, side) for side in SIDES}
        walker._draw_forces(axis, row, soles, view, 0.6 / weight_n)
        yield figure


def joint_signs() -> None:
    names = [
        f"right_{name}"
        for name in ("knee_flexion", "hip_flexion", "ankle_dorsiflexion", "shoulder_flexion", "elbow_flexion")
    ]
    poses = [{name: 0.7} | ({"right_hip_flexion": 0.5, name: 0.5} if "ankle" in name else {}) for name in names]
    figure = posed({}, *poses, labels=["all zero", *(name.removeprefix("right_") + " > 0" for name in names)])
    for label, (x, y) in {"x": (0.2, 0), "z": (0, 0.25), "y": (0.1, 0.1)}.items():
        figure.axes[0].annotate(
            label, (0.25, 1.2), (0.25 + x, 1.2 + y), arrowprops={"arrowstyle": "<-"}, size=8, ha="center"
        )
    save(image_of(figure), "axes")


def sensors() -> None:
    figure = posed({}, {}, {}, {}, labels=["feet", "one shank, or one thigh", "waist", "all seven"])
    axis, (left, right) = figure.axes[0], figure.axes[0].get_xlim()
    foot, shank, thigh, waist = (0.08, 0.07), (0.0, 0.22), (0.0, 0.6), (-0.11, 1.03)
    uses = {
        "steps, stride length,\nsymmetry in time": [foot],
        "phase and mode\nof that leg": [shank, thigh],
        "steps and\nrough distance": [waist],
        "joint angles,\nmoments": [foot, shank, thigh, waist],
    }
    for index, (use, places) in enumerate(uses.items()):
        x = index * (right - left) / (len(uses) + 0.3)
        axis.plot(
            *(np.transpose(places) + np.array([[x], [0]])),
            "s",
            color=SIDE_COLOURS["left"],
            mec="white",
            ms=11,
            zorder=9,
        )
        axis.text(x + 0.2, 0.45, use, color=INK, size=10)
    save(image_of(figure, 75), "sensors")


def graph() -> None:
    figure = Figure(figsize=(11, 3))
    axis = figure.add_axes((0, 0, 1, 1), xlim=(-0.4, 4.9), ylim=(0.1, 2.9))
    axis.set_axis_off()
    boxes = {}
    for name, place in NODES.items():
        colour = "white" if name.startswith(("your", "RViz")) else "#dcebf5"
        boxes[name] = axis.text(
            *place, name, ha="center", va="center", bbox={"boxstyle": "round,pad=0.5", "fc": colour, "ec": MUTED}
        )
    for start, end, topic in TOPICS:
        ends = {"patchA": boxes[start].get_bbox_patch(), "patchB": boxes[end].get_bbox_patch()}
        axis.annotate("", NODES[end], NODES[start], arrowprops={"arrowstyle": "->", "color": MUTED, **ends})
        axis.text(
            *np.mean([NODES[start], NODES[end]], axis=0) + np.array([0, 0.12]), topic, ha="center", size=8, color=INK
        )
    save(image_of(figure), "graph")


def from_reports(out: Path) -> None:
    for name, (result, title) in FIGURES.items():
        section = (out / result / "report.html").read_text().split(f"<h2>{title}</h2>")[1]
        save(Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', section)[1]))), name)
    shot = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1000,800", "--screenshot=top.png"]
    subprocess.run(["chromium", *shot, (out / "trial/report.html").as_uri()], cwd=out, check=True, capture_output=True)
    save(Image.open(out / "top.png"), "report")


def tutorials() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for page in TUTORIALS:
            text = re.sub(r"^gait view .*", "", (DOCS / f"tutorials/{page}.md").read_text(), flags=re.M)
            for code in re.findall(r"^```(?:ba)?sh\n(.*?)^```", text, re.S | re.M):
                subprocess.run(["bash", "-ec", code], cwd=folder, check=True)
        from_reports(Path(folder, "out"))
        climb(Path(folder, "out/climb"))


if __name__ == "__main__":
    for make in (joint_signs, sensors, graph, tutorials):
        make()
