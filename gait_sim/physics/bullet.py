"""PyBullet, imported without the banner that it prints, and the URDF cut down to what it has to simulate."""

import importlib
import os
from types import ModuleType
from xml.etree import ElementTree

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


def lean_urdf(urdf: str) -> str:
    """The URDF without visuals and mere frames, which cost Bullet time, and with capsules, which slide smoothly."""
    robot = without_token_masses(urdf)
    links = {link.attrib["name"]: link for link in robot.findall("link")}
    for link in links.values():
        for visual in link.findall("visual"):
            link.remove(visual)
        for rod in link.iter("cylinder"):
            rod.tag = "capsule"
            rod.set("length", str(max(float(rod.attrib["length"]) - 2 * float(rod.attrib["radius"]), 0)))
    for joint in robot.findall("joint[@type='fixed']"):
        link = links[joint.findall("child")[0].attrib["link"]]
        if link.find("collision") is None and not float(link.findall("inertial/mass")[0].attrib["value"]):
            robot.remove(joint)
            robot.remove(link)
    return ElementTree.tostring(robot, encoding="unicode")
