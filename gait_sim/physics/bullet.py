"""PyBullet, imported without the banner that it prints, and the URDF cut down to what it has to simulate."""

import importlib
import os
import weakref
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

from gait_analysis.conventions import Array
from gait_sim.body.urdf import without_token_masses


def _import_quietly() -> ModuleType:
    stderr = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)
            return importlib.import_module("pybullet")
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)


pybullet = _import_quietly()


class Client:
    """A physics server of its own, which ends with this object."""

    def __init__(self) -> None:
        self.id = pybullet.connect(pybullet.DIRECT)
        weakref.finalize(self, pybullet.disconnect, physicsClientId=self.id)

    def call(self, function: str, *args: object, **options: object) -> Any:
        """Call PyBullet on this server. It has no types, and each function returns another tuple."""
        return getattr(pybullet, function)(*args, **options, physicsClientId=self.id)


def lean_urdf(urdf: str, sitting_bones: Array) -> str:
    """The URDF without visuals and mere frames, which cost Bullet time, and with capsules, which slide smoothly.

    The pelvis gets the spheres `sitting_bones`, as rows of x, y, z and radius [m].
    """
    robot = without_token_masses(urdf)
    links = {link.attrib["name"]: link for link in robot.findall("link")}
    for link in links.values():
        for visual in link.findall("visual"):
            link.remove(visual)
        for rod in link.iter("cylinder"):
            rod.tag = "capsule"
            rod.set("length", str(max(float(rod.attrib["length"]) - 2 * float(rod.attrib["radius"]), 0)))
    for *centre, radius in sitting_bones.tolist():
        collision = ElementTree.SubElement(links["pelvis"], "collision")
        ElementTree.SubElement(collision, "origin", xyz=" ".join(map(str, centre)))
        ElementTree.SubElement(ElementTree.SubElement(collision, "geometry"), "sphere", radius=str(radius))
    for joint in robot.findall("joint[@type='fixed']"):
        link = links[joint.findall("child")[0].attrib["link"]]
        if link.find("collision") is None and not float(link.findall("inertial/mass")[0].attrib["value"]):
            robot.remove(joint)
            robot.remove(link)
    return ElementTree.tostring(robot, encoding="unicode")
