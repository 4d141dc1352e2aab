"""Writes a body as URDF, and reads the visuals back for drawing."""

from collections.abc import Iterable
from functools import lru_cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from gait_analysis.conventions import BASE_COORDINATES
from gait_sim.body.anthropometry import Inertia
from gait_sim.body.shapes import COLOURS, Shape, collisions_of, visuals_of
from gait_sim.body.skeleton import ORIGIN, Link, links_of
from gait_sim.body.subject import Body

_SIZE_ATTRIBUTES = {"sphere": ("radius",), "cylinder": ("radius", "length")}
_BASE_AXES = ("1 0 0", "0 1 0", "0 0 1", "0 0 1", "0 1 0", "1 0 0")
_MASSLESS = Inertia.of_ball(0.0, ORIGIN)
_TOKEN = Inertia.of_ball(1e-6, ORIGIN, 0.05)
"""What the file gives a link that has no mass: one milligram. MuJoCo refuses a moving link with none, RViz logs an
error for a mass of zero, and PyBullet gives a link without an inertial element 1 kg."""


@lru_cache(maxsize=4)
def build_urdf(body: Body) -> str:
    """The 19-joint biped of `body`.

    Returns:
        The text of a self-contained URDF in SI units, whose root link is `pelvis`. URDF has no springs or motors, so
            a prosthesis or a device shows only in its inertia and its looks.
    """
    links = links_of(body)
    visuals, collisions = visuals_of(body, links), collisions_of(body, links)
    robot = Element("robot", name="human")
    for name, colour in COLOURS.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=_text((*colour, 1)))
    for link in links:
        element = _add_link(robot, link.name, link.inertia or _TOKEN)
        for tag, shapes in (("visual", visuals), ("collision", collisions)):
            for shape in shapes.get(link.name, ()):
                _add_shape(element, tag, shape)
        if link.parent:
            _add_joint(robot, link, link.parent)
    ElementTree.indent(robot)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(robot, encoding="unicode")}\n'


def without_token_masses(urdf: str) -> Element:
    """The URDF's tree with its massless links at exactly zero, as our own models have them."""
    robot = ElementTree.fromstring(urdf)
    for inertial in robot.iter("inertial"):
        _, mass, tensor = inertial
        if mass.attrib["value"] == _text([_TOKEN.mass]):
            for element in (mass, tensor):
                element.attrib = dict.fromkeys(element.attrib, "0")
    return robot


def with_base_chain(urdf: str) -> str:
    """The URDF with the pelvis hung from a link `odom` by the six joints of `BASE_COORDINATES`."""
    robot = without_token_masses(urdf)
    parents = ["odom", *(f"{name}_link" for name in BASE_COORDINATES[:-1])]
    for index, (name, parent, child) in enumerate(
        zip(BASE_COORDINATES, parents, [*parents[1:], "pelvis"], strict=True)
    ):
        _add_link(robot, parent, _MASSLESS)
        joint = _joint_element(robot, name, "prismatic" if index < 3 else "revolute", parent, child)
        SubElement(joint, "axis", xyz=_BASE_AXES[index])
        SubElement(joint, "limit", lower="-1e9", upper="1e9", effort="0", velocity="1e9")
    return ElementTree.tostring(robot, encoding="unicode")


def read_visuals(urdf: str) -> tuple[dict[str, list[Shape]], dict[str, tuple[float, ...]]]:
    """The shapes of each visible link, and the RGBA colour of each material, of a URDF from `build_urdf`."""
    robot = ElementTree.fromstring(urdf)
    colours = {material.attrib["name"]: _numbers(material[0].attrib["rgba"]) for material in robot.findall("material")}
    visible = (link for link in robot.findall("link") if link.find("visual") is not None)
    return {link.attrib["name"]: [_read_shape(item) for item in link.findall("visual")] for link in visible}, colours


def _read_shape(visual: Element) -> Shape:
    origin, (solid,), material = visual
    (x, y, z), (roll, pitch, yaw) = _numbers(origin.attrib["xyz"]), _numbers(origin.attrib["rpy"])
    size = _numbers(" ".join(solid.attrib[name] for name in _SIZE_ATTRIBUTES.get(solid.tag, ("size",))))
    return Shape(solid.tag, size, (x, y, z), (roll, pitch, yaw), material.attrib["name"])


def _add_link(robot: Element, name: str, inertia: Inertia) -> Element:
    link = SubElement(robot, "link", name=name)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=_text(inertia.com))
    SubElement(inertial, "mass", value=_text([inertia.mass]))
    rows, columns = np.triu_indices(3)
    elements = {f"i{'xyz'[i]}{'xyz'[j]}": _text([inertia.tensor[i, j]]) for i, j in zip(rows, columns, strict=True)}
    SubElement(inertial, "inertia", elements)
    return link


def _add_shape(link: Element, tag: str, shape: Shape) -> None:
    element = SubElement(link, tag)
    SubElement(element, "origin", xyz=_text(shape.xyz), rpy=_text(shape.rpy))
    if shape.kind == "box":
        size = {"size": _text(shape.size)}
    else:
        size = {name: _text([value]) for name, value in zip(_SIZE_ATTRIBUTES[shape.kind], shape.size, strict=True)}
    SubElement(SubElement(element, "geometry"), shape.kind, size)
    if shape.material:
        SubElement(element, "material", name=shape.material)


def _add_joint(robot: Element, link: Link, parent: str) -> None:
    hinge = link.hinge
    name, kind = (hinge.name, "revolute") if hinge else (f"{link.name}_mount", "fixed")
    joint = _joint_element(robot, name, kind, parent, link.name)
    SubElement(joint, "origin", xyz=_text(link.origin))
    if hinge:
        SubElement(joint, "axis", xyz=_text(hinge.axis))
        limits = {name: _text([getattr(hinge, name)]) for name in ("lower", "upper", "effort", "velocity")}
        SubElement(joint, "limit", limits)


def _joint_element(robot: Element, name: str, kind: str, parent: str, child: str) -> Element:
    joint = SubElement(robot, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    return joint


def _text(numbers: Iterable[float]) -> str:
    # Adding zero turns −0 into 0.
    return " ".join(f"{round(float(number), 9) + 0.0:.9g}" for number in numbers)


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(float(word) for word in text.split())
