"""The part of `gait analyze` that turns a wearer's joint angles into a body, its forces and its moments."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from gait_analysis.conventions import COORDINATES
from gait_analysis.core.modes import SURFACE_MODES
from gait_analysis.errors import GaitError
from gait_analysis.imu import WearableAnalysis, Wearer
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.body import Body
from gait_sim.opensim import write_opensim_motion
from gait_sim.plan import Plan, read_plane_walk
from gait_suite.joint_curves import joint_peaks
from gait_suite.report.page import Section
from gait_suite.results import Summary
from gait_suite.wearer import wearer_motion

_OPENSIM_CUTOFF_HZ = 6.0
"""The usual filter for walking. The poses are not smooth enough to be differentiated as they are."""


def write_joints(
    args: argparse.Namespace, analysis: WearableAnalysis, wearer: Wearer, folder: Path
) -> tuple[Summary, Callable[[], Iterator[Section]]]:
    """Write `angles.csv`, and what else the sensors allow. Returns the summary's entries, and the report's sections."""
    write_csv(folder / "angles.csv", analysis.angles)
    body = Body(wearer.height_m or Body.height_m, wearer.mass_kg or Body.mass_kg)
    posed, summary = wearer_motion(analysis, body), dict[str, object]()
    summary["peaks"] = joint_peaks(analysis, posed)
    if posed:
        summary["body"] = body.to_dict()
        for name in ("motion", "forces", "moments", "powers"):
            if len(table := getattr(posed, name)):
                write_csv(folder / f"{name}.csv", table)
        q = posed.motion.assign(pelvis_pitch=posed.motion.pelvis_pitch + posed.pitch_rad)[list(COORDINATES)].to_numpy()
        write_opensim_motion(folder, body, posed.motion.t.to_numpy(), q, posed.wrenches, cutoff_hz=_OPENSIM_CUTOFF_HZ)
        summary["warnings"] = [*analysis.summary["warnings"], *posed.warnings]

    def sections() -> Iterator[Section]:
        from gait_suite.report.joints import joint_sections

        return joint_sections(analysis, posed, _prediction(args, analysis, wearer))

    return summary, sections


def _prediction(args: argparse.Namespace, analysis: WearableAnalysis, wearer: Wearer) -> Plan | None:
    """The one that was asked for, or else one for this person and speed, if there is any."""
    from gait_suite.comparison import predict_like

    if args.prediction not in (None, "auto"):
        return read_plane_walk(args.prediction)
    with contextlib.suppress(GaitError):
        if analysis.summary["mode"] in SURFACE_MODES:
            return predict_like(analysis.summary, wearer, args.device_side)
    return None
