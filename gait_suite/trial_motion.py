"""Poses the body on a laboratory trial's joint centres, by inverse kinematics, for the export to OpenSim."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import Mask, known, length, median_of, unit
from gait_analysis.errors import NotReached
from gait_analysis.lab import TrialAnalysis
from gait_sim.body import Body, build_model
from gait_sim.body.skeleton import SIDE_SIGN, Link, links_of
from gait_sim.opensim import write_opensim_motion
from gait_suite.exo.trial import height_of

_CUTOFF_HZ = 10.0
"""The motion and the loads are filtered alike, as in our own inverse dynamics."""
_LINKS = {"hip": "thigh", "knee": "shank", "ankle": "foot"}
"""The link whose origin is each joint centre."""
_ANKLE_WEIGHT = 3.0
"""An error at the ankle changes the lever of the ground's force, so it counts this much more than the others."""
_HEEL_TOE_M = 0.15
"""An error in the direction of a foot or the trunk counts as that of a point this far along it."""
_STAY_M = 0.005
"""A radian's departure from zero costs as much as this distance. It settles the joints that no point shows."""
_DAMPING_M = 0.02
"""Keeps a step small where a straight knee makes the problem singular."""
_FIRST_ITERATIONS = 30
"""The first pose starts far from the markers, and takes this many iterations."""
_ITERATIONS = 3
"""Each later pose starts from the one before, and takes this many."""


def write_trial_for_opensim(folder: Path, analysis: TrialAnalysis) -> list[str]:
    """Write a model with the person's leg lengths, its motion, and the plates' loads. Returns the warnings.

    Raises:
        NotReached: The trial lacks the mass, or the legs' joint centres.
    """
    points, rate_hz = analysis.points, 1 / median_of(np.diff(analysis.t))
    needed = [f"{side}_{name}" for side in SIDES for name in (*_LINKS, "heel", "toe")]
    if (
        not set(needed) <= set(points)
        or (seen := known(np.hstack([points[name] for name in needed]))).sum() < rate_hz / 2
    ):
        raise NotReached("the export to OpenSim needs the hips, knees, ankles, heels and toes for half a second")
    if analysis.mass_kg is None:
        raise NotReached("the export to OpenSim needs the person's mass: give --mass")
    body = Body(height_of(analysis) or Body.height_m, analysis.mass_kg)
    links = _measured_links(body, analysis)
    q = np.full((len(seen), len(COORDINATES)), np.nan)
    q[seen] = _poses(body, links, analysis, seen)
    q, wrenches = (zero_phase_lowpass(one, rate_hz, _CUTOFF_HZ) for one in (q, _wrenches(analysis)))
    if write_opensim_motion(folder, body, analysis.t[seen], q[seen], wrenches[seen], links=links):
        return []
    return ["the loads on both feet are never known together, so OpenSim gets the motion and no inverse dynamics"]


def _measured_links(body: Body, analysis: TrialAnalysis) -> list[Link]:
    def between(one: str, other: str) -> float:
        return median_of(length(analysis.points[one] - analysis.points[other]))

    origins = {}
    for side in SIDES:
        origins[f"{side}_hip_yoke"] = (0.0, SIDE_SIGN[side] * between("left_hip", "right_hip") / 2, 0.0)
        origins[f"{side}_shank"] = (0.0, 0.0, -between(f"{side}_hip", f"{side}_knee"))
        origins[f"{side}_ankle_cross"] = (0.0, 0.0, -between(f"{side}_knee", f"{side}_ankle"))
    return [replace(link, origin=origins.get(link.name, link.origin)) for link in links_of(body)]


def _wrenches(analysis: TrialAnalysis) -> Array:
    """A foot that carries next to nothing has no centre of pressure, and counts as unloaded."""
    feet = []
    for side in SIDES:
        force, cop = analysis.force[side], analysis.cop[side]
        force = force * known(cop)[:, None]
        free = np.outer(np.nan_to_num(analysis.free_moment.get(side, np.zeros(len(cop)))), [0, 0, 1])
        feet.append(np.hstack([force, np.cross(np.nan_to_num(cop), force) + free]))
    return np.stack(feet, axis=1)


def _poses(body: Body, links: list[Link], analysis: TrialAnalysis, seen: Mask) -> Array:
    """Gauss–Newton on the joint centres' places, and on the directions of the feet and the trunk."""
    model = build_model(body)
    for link in links:
        if link.hinge:
            model.jointPlacements[model.getJointId(link.hinge.name)].translation = np.array(link.origin, float)
    data, points = model.createData(), {name: track[seen] for name, track in analysis.points.items()}
    # Each row: a link, a vector in it, 1 for a place or 0 for a direction, its measured values, and a weight.
    tasks = [
        (f"{side}_{link}", np.zeros(3), 1, points[f"{side}_{joint}"], _ANKLE_WEIGHT if joint == "ankle" else 1.0)
        for side in SIDES
        for joint, link in _LINKS.items()
    ]
    for side in SIDES:
        along, shank = (
            unit(points[f"{side}_{a}"] - points[f"{side}_{b}"]) for a, b in (("toe", "heel"), ("knee", "ankle"))
        )
        # The markers' line is tilted against the sole by what the ankle's angle leaves over.
        ankle = analysis.angles[f"{side}_ankle_dorsiflexion"][seen]
        tilt = np.nan_to_num(median_of(np.arcsin((along * shank).sum(axis=1)) - ankle))
        tasks.append((f"{side}_foot", np.array([np.cos(tilt), 0, np.sin(tilt)]), 0, along, _HEEL_TOE_M))
    upright = np.array([0.0, 0, 1])
    trunk = unit(points["neck"] - points["pelvis"]) if "neck" in points else np.full((seen.sum(), 3), np.nan)
    tasks.append(
        ("pelvis", upright, 0, trunk if known(trunk).all() else np.tile(upright, (len(trunk), 1)), _HEEL_TOE_M)
    )

    across = points["left_hip"][0] - points["right_hip"][0]
    q, stay = np.zeros(model.nq), _STAY_M**2 * (np.arange(model.nq) >= 6)
    q[:4] = *points["pelvis"][0], np.arctan2(-across[0], across[1])
    poses = []
    for row in range(len(trunk)):
        for _ in range(_ITERATIONS if row else _FIRST_ITERATIONS):
            pin.computeJointJacobians(model, data, q)
            pin.updateFramePlacements(model, data)
            hessian, gradient = np.diag(stay), -stay * q
            for name, vector, is_place, wanted, weight in tasks:
                frame = model.getFrameId(name)
                turned = data.oMf[frame].rotation @ vector
                twist = pin.getFrameJacobian(model, data, frame, pin.LOCAL_WORLD_ALIGNED)
                jacobian = weight * (is_place * twist[:3] - pin.skew(turned) @ twist[3:])
                hessian += jacobian.T @ jacobian
                gradient += weight * jacobian.T @ (wanted[row] - turned - is_place * data.oMf[frame].translation)
            q = q + np.linalg.solve(hessian + _DAMPING_M**2 * np.eye(model.nq), gradient)
        poses.append(q)
    return np.array(poses)
