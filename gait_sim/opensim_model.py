"""The body as an OpenSim model, and the XML files that OpenSim's tools take beside it.

Bodies, coordinates and frames are named and placed as in the full-body model of Rajagopal et al. (2016), so that the
same motion, loads and markers serve both models.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.markers import markers_of
from gait_sim.body.skeleton import SIDE_SIGN, Link, links_of

TO_OPENSIM = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
"""OpenSim has X forward, Y up and Z to the right."""
GENERIC_HEIGHT_M = 1.70
"""Of Rajagopal's unscaled model."""
PELVIS_ORIGIN = np.array([0.056, 0.0, 0.078]) / GENERIC_HEIGHT_M
"""Its pelvis has the origin between the front iliac spines. From between the hips, in body heights."""
_HEEL_ORIGIN = np.array([-0.049, 0.008, -0.042]) / GENERIC_HEIGHT_M
"""Its foot has the origin in the heel bone. From the left ankle, in body heights."""
_SIDED_COORDINATES = {
    "hip_flexion": ("hip_flexion", 1),
    "hip_adduction": ("hip_adduction", 1),
    "hip_rotation": ("hip_rotation", 1),
    "knee_flexion": ("knee_angle", 1),
    "ankle_dorsiflexion": ("ankle_angle", 1),
    "ankle_inversion": ("subtalar_angle", 1),
    "shoulder_flexion": ("arm_flex", 1),
    "shoulder_abduction": ("arm_add", -1),
    "elbow_flexion": ("elbow_flex", 1),
}
COORDINATE_OF = {
    f"{side}_{ours}": (f"{theirs}_{side[0]}", sign)
    for side in SIDES
    for ours, (theirs, sign) in _SIDED_COORDINATES.items()
} | {"trunk_rotation": ("lumbar_rotation", 1)}
"""Each of our joints' name in OpenSim, and the sign that it has there."""
_SIDED_BODIES = {"thigh": "femur", "shank": "tibia", "foot": "calcn", "upper_arm": "humerus", "forearm": "ulna"}
_BODY_OF = {"pelvis": "pelvis", "trunk": "torso"} | {
    f"{side}_{ours}": f"{theirs}_{side[0]}" for side in SIDES for ours, theirs in _SIDED_BODIES.items()
}
_X, _Y, _Z = np.eye(3)
_PELVIS_TURNS = [("pelvis_tilt", _Z), ("pelvis_list", _X), ("pelvis_rotation", _Y)]
_PELVIS_SHIFTS = [("pelvis_tx", _X), ("pelvis_ty", _Y), ("pelvis_tz", _Z)]
_FILE_VERSION = "40000"

Axes = Sequence[tuple[str, Array]]


def write_model(path: Path, body: Body, links: Sequence[Link]) -> None:
    """Write the `links` of the `body`, with their inertias and markers. It has no muscles and no clamps."""
    model, by_name = Element("Model", name="gait_suite"), {link.name: link for link in links}
    _add(model, "gravity", -GRAVITY * _Y)
    bodies, joints = (_objects(model, kind) for kind in ("BodySet", "JointSet"))
    for ours, theirs in _BODY_OF.items():
        link = by_name[ours]
        assert link.inertia
        tensor = TO_OPENSIM @ link.inertia.tensor @ TO_OPENSIM.T
        one = SubElement(bodies, "Body", name=theirs)
        _add(one, "mass", link.inertia.mass)
        _add(one, "mass_center", _in_body(body, ours, link.inertia.com))
        _add(one, "inertia", np.append(tensor.diagonal(), tensor[np.triu_indices(3, 1)]))
        if link.parent is None:
            joints.append(_joint(("/ground", 0 * _X), (f"/bodyset/{theirs}", 0 * _X), _PELVIS_TURNS, _PELVIS_SHIFTS))
            continue
        # The hinges that lead to this link through massless ones share a centre, and make one joint.
        chain = [link]
        while (parent := str(chain[0].parent)) not in _BODY_OF:
            chain.insert(0, by_name[parent])
        hinges = [(COORDINATE_OF[one.hinge.name], np.array(one.hinge.axis)) for one in chain if one.hinge]
        above = f"/bodyset/{_BODY_OF[parent]}", _in_body(body, parent, np.array(chain[0].origin))
        below = f"/bodyset/{theirs}", _in_body(body, ours, np.zeros(3))
        joints.append(_joint(above, below, [(name, sign * TO_OPENSIM @ axis) for (name, sign), axis in hinges], []))
    model.append(_marker_set(body, by_name))
    _write(path, model)


def write_marker_set(path: Path) -> None:
    """Write our markers as they sit on Rajagopal's unscaled model, which is what OpenSim's scale tool takes."""
    body = Body(GENERIC_HEIGHT_M)
    _write(path, _marker_set(body, {link.name: link for link in links_of(body)}))


def write_external_loads(path: Path, forces_file: str, sides: Sequence[str]) -> None:
    """Write which columns of the `forces_file` beside `path` act on which foot, or for `seat` on the pelvis."""
    loads = Element("ExternalLoads", name="ground")
    forces = SubElement(loads, "objects")
    for side in sides:
        properties = {
            "applied_to_body": _BODY_OF[f"{side}_foot"] if side in SIDES else "pelvis",
            "force_expressed_in_body": "ground",
            "point_expressed_in_body": "ground",
            "force_identifier": f"ground_force_{side[0]}_v",
            "point_identifier": f"ground_force_{side[0]}_p",
            "torque_identifier": f"ground_torque_{side[0]}_",
        }
        _filled(SubElement(forces, "ExternalForce", name=side), properties)
    _add(loads, "datafile", forces_file)
    _write(path, loads)


def write_inverse_dynamics(path: Path, settings: Mapping[str, object]) -> None:
    """Write the setup of OpenSim's inverse dynamics tool, with these `settings` beside the usual ones."""
    usual = {"results_directory": "./", "forces_to_exclude": "Muscles", "output_gen_force_file": f"{path.stem}.sto"}
    _write(path, _filled(Element("InverseDynamicsTool", name=path.stem), {**usual, **settings}))


def _in_body(body: Body, link: str, place: Array) -> Array:
    """A place in our link's frame, in that of OpenSim's body."""
    origin = np.zeros(3)
    if link == "pelvis":
        origin = PELVIS_ORIGIN
    elif link.endswith("foot"):
        origin = _HEEL_ORIGIN * [1, SIDE_SIGN[link.removesuffix("_foot")], 1]
    return TO_OPENSIM @ (place - body.height_m * origin)


def _joint(above: tuple[str, Array], below: tuple[str, Array], turns: Axes, shifts: Axes) -> Element:
    """Between two frames, each with the joint's centre in it. The named coordinates move it, in their order."""
    joint = Element("CustomJoint", name=f"{below[0].rpartition('/')[2]}_joint")
    _filled(joint, {"socket_parent_frame": "above", "socket_child_frame": "below"})
    coordinates, frames, transform = (SubElement(joint, tag) for tag in ("coordinates", "frames", "SpatialTransform"))
    for name, (frame, centre) in (("above", above), ("below", below)):
        _filled(SubElement(frames, "PhysicalOffsetFrame", name=name), {"socket_parent": frame, "translation": centre})
    for kind, used in (("rotation", turns), ("translation", shifts)):
        # OpenSim wants three independent axes, also where fewer move.
        idle = [("", axis) for axis in (_X, _Y, _Z) if not any(axis @ other for _, other in used)]
        for number, (name, axis) in enumerate([*used, *idle], 1):
            one = _filled(SubElement(transform, "TransformAxis", name=f"{kind}{number}"), {"axis": axis})
            if name:
                _add(SubElement(coordinates, "Coordinate", name=name), "clamped", "false")
                _add(one, "coordinates", name)
                _add(SubElement(one, "LinearFunction", name="function"), "coefficients", "1 0")
    return joint


def _marker_set(body: Body, links: Mapping[str, Link]) -> Element:
    markers = Element("MarkerSet", name="markerset")
    objects = SubElement(markers, "objects")
    for label, (link, place) in markers_of(body).items():
        while link not in _BODY_OF:
            link, place = str(links[link].parent), place + links[link].origin
        properties = {"socket_parent_frame": f"/bodyset/{_BODY_OF[link]}", "location": _in_body(body, link, place)}
        _filled(SubElement(objects, "Marker", name=label), properties)
    return markers


def _objects(model: Element, kind: str) -> Element:
    return SubElement(SubElement(model, kind, name=kind.lower()), "objects")


def _filled(element: Element, properties: Mapping[str, object]) -> Element:
    for tag, value in properties.items():
        _add(element, tag, value)
    return element


def _add(element: Element, tag: str, value: object) -> None:
    text = value if isinstance(value, str) else " ".join(f"{number:.12g}" for number in np.ravel(np.asarray(value)))
    SubElement(element, tag).text = text


def _write(path: Path, content: Element) -> None:
    document = Element("OpenSimDocument", Version=_FILE_VERSION)
    document.append(content)
    indent(document)
    ElementTree(document).write(path, encoding="UTF-8", xml_declaration=True)
