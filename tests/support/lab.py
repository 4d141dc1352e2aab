"""A simulated laboratory: a predicted gait with markers on its links and plates under its feet, and file writers."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, SIDES
from gait_analysis.lab import analyze_trial
from gait_analysis.recording.lab import Markers, Plate, Trial
from gait_sim.body import build_model
from support.predictions import predicted

RATE_HZ, FORCE_RATE_HZ = 100, 500
Y_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


@dataclass(frozen=True)
class Simulated:
    """A trial with one plate for each foot, and its truth on the markers' clock."""

    trial: Trial
    plan: object
    angles: dict
    com: np.ndarray

    def event_times(self, side, event):
        first = (self.plan.contact_s if event == "initial_contact" else self.plan.toe_off_s)[side]
        return first + self.plan.duration_s * np.arange(-1, 50)


def _marker_places(model):
    """Label: frame, and the place in it."""
    data = model.createData()
    pin.framesForwardKinematics(model, data, np.zeros(model.nq))
    hip = data.oMf[model.getFrameId("left_thigh")].translation
    front = hip + np.array([0.056, 0, 0.08])
    places = {"SACR": ("pelvis", [front[0] - 0.18, 0, front[2]]), "C7": ("head", [0, 0, -0.03])}
    for side, sign in zip(SIDES, (1, -1), strict=True):
        own = {
            "ASI": ("pelvis", [front[0], sign * 0.12, front[2]]),
            "PSI": ("pelvis", [front[0] - 0.18, sign * 0.045, front[2]]),
            "KNE": (f"{side}_shank", [0, sign * 0.055, 0]),
            "KNM": (f"{side}_shank", [0, -sign * 0.055, 0]),
            "ANK": (f"{side}_foot", [0, sign * 0.04, 0]),
            "MED": (f"{side}_foot", [0, -sign * 0.04, 0]),
            "HEE": (f"{side}_heel", [-0.02, 0, 0.04]),
            "TOE": (f"{side}_forefoot", [0.02, 0, 0.03]),
            "MT5": (f"{side}_forefoot", [-0.01, sign * 0.05, 0.02]),
        }
        for number, (x, z) in enumerate([(0.04, -0.2), (-0.04, -0.22), (0.0, -0.31)], 1):
            own |= {f"{name}{number}": (f"{side}_{link}", [x, sign * 0.08, z]) for name, link in _CLUSTERS.items()}
        places |= {f"{side[0].upper()}{label}": place for label, place in own.items()}
    return places


_CLUSTERS = {"TH": "thigh", "SH": "shank"}


def _pose(model, t, q):
    data, places, positions, com = model.createData(), _marker_places(model), [], []
    for row in q:
        com.append(pin.centerOfMass(model, data, row).copy())
        pin.framesForwardKinematics(model, data, row)
        positions.append([data.oMf[model.getFrameId(frame)].act(np.array(at, float)) for frame, at in places.values()])
    return Markers(t, tuple(places), np.array(positions)), np.array(com)


@cache
def simulated(duration_s=5.0, **imposed):
    plan = predicted(**imposed).plan
    t, fine = (0.3 + np.arange(round(duration_s * rate)) / rate for rate in (RATE_HZ, FORCE_RATE_HZ))
    markers, com = _pose(build_model(plan.body), t, plan.q(t))
    plates = [Plate(fine, one[:, :3], one[:, 3:], np.zeros(3)) for one in plan.wrenches(fine).transpose(1, 0, 2)]
    angles = dict(zip(COORDINATES, plan.q(t).T, strict=True))
    return Simulated(Trial(markers=markers, plates=tuple(plates)), plan, angles, com)


@cache
def sound(duration_s=5.0):
    """The analysis of the simulated trial as it is."""
    return analyze_trial(simulated(duration_s).trial)


def standing(plan):
    q = np.zeros((20, len(COORDINATES)))
    q[:, 2] = 0.95
    return Trial(markers=_pose(build_model(plan.body), np.arange(20) / RATE_HZ, q)[0])


def moved(trial, matrix=None, belt_m_s=0.0):
    """The same walk on a treadmill, or in other axes, which may be left-handed."""
    matrix = np.eye(3) if matrix is None else matrix
    markers = trial.markers
    positions = (markers.positions - np.outer(belt_m_s * markers.t, [1, 0, 0])[:, None]) @ matrix.T
    plates = []
    for plate in trial.plates:
        moment = plate.moment - np.cross(np.outer(belt_m_s * plate.t, [1, 0, 0]), plate.force)
        plates.append(replace(plate, force=plate.force @ matrix.T, moment=np.linalg.det(matrix) * moment @ matrix.T))
    return replace(trial, markers=replace(markers, positions=positions), plates=tuple(plates))


def without(trial, *labels):
    kept = [index for index, name in enumerate(trial.markers.names) if name[1:] not in labels and name not in labels]
    names = tuple(trial.markers.names[index] for index in kept)
    return replace(trial, markers=Markers(trial.markers.t, names, trial.markers.positions[:, kept]))


def write_trc(path, markers, unit="mm", per_metre=1000):
    count = len(markers.t)
    lines = [
        "PathFileType\t4\t(X/Y/Z)\twalk.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"{RATE_HZ}\t{RATE_HZ}\t{count}\t{len(markers.names)}\t{unit}\t{RATE_HZ}\t1\t{count}",
        "Frame#\tTime\t" + "\t\t\t".join(markers.names) + "\t\t",
        "\t\t" + "\t".join(f"{axis}{i + 1}" for i in range(len(markers.names)) for axis in "XYZ"),
        "",
    ]
    for frame, (t, row) in enumerate(zip(markers.t, per_metre * markers.positions.reshape(count, -1), strict=True), 1):
        lines.append(f"{frame}\t{t:.4f}\t" + "\t".join("" if np.isnan(value) else f"{value:.5f}" for value in row))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_mot(path, plates):
    """With every force acting at the origin, and its whole moment as the torque."""
    kinds = ("ground_force_v", "ground_force_p", "ground_torque_")
    names = ["time", *(f"{i + 1}_{kind}{axis}" for i in range(len(plates)) for kind in kinds for axis in "xyz")]
    columns = [part for plate in plates for part in (plate.force, 0 * plate.force, plate.moment)]
    header = f"forces\nnRows={len(plates[0].t)}\nnColumns={len(names)}\nendheader\n" + "\t".join(names)
    np.savetxt(path, np.column_stack([plates[0].t, *columns]), "%.5f", "\t", header=header, comments="")
    return path
