"""The report of `gait simulate`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, SIDES
from gait_analysis.core.modes import SIT_TO_STAND, STAIR_MODES, STAIRS_UP, SURFACE_MODES
from gait_sim.physics import Run
from gait_sim.physics.outcome import SETTLING_S
from gait_sim.physics.simulation import Simulation
from gait_suite.report.motion import motion_sections
from gait_suite.report.page import Section
from gait_suite.report.style import COM_COLOUR, INK, MUTED, SIDE_COLOURS, ZMP_COLOUR, add_legend, new_figure
from gait_suite.report.walker import strip_of_poses

_SIGNAL_S = 3.0
_SHOWN_SENSORS = 4
_POSES = 9
_STRIP_S = 1.6


def simulation_sections(
    motion: pd.DataFrame, pieces: Sequence[Run], simulation: Simulation, summary: Mapping[str, Any]
) -> list[Section]:
    """Sections on the last pieces of a walk, whose joined table is `motion`."""
    spells = pd.concat([piece.truth.modes for piece in pieces if len(piece.truth.modes)])
    later = motion[motion.t >= SETTLING_S]
    steady = later if len(later) > len(motion) / 2 else motion
    avoided = [(spell.t_start, spell.t_end) for spell in spells.itertuples() if spell.mode not in SURFACE_MODES]
    weight_n = simulation.plan.body.weight_n
    walk, *curves = motion_sections(steady, simulation.urdf, weight_n, simulation.surroundings, avoided)
    sections = [walk, *_passages(motion, spells, simulation)]
    if summary["unassisted_joint_work_w_kg"]:
        sections.append(_work(summary["joint_work_w_kg"], summary["unassisted_joint_work_w_kg"], motion))
    if simulation.walker:
        sections.append(_course(motion, simulation))
    return [*sections, *curves, _signals(pieces)]


def _passages(motion: pd.DataFrame, spells: pd.DataFrame, simulation: Simulation) -> Iterator[Section]:
    """A strip of poses for the rise, and for the steps onto and off the first flight in each direction."""
    for spell in spells[spells.t_end > motion.t.iloc[0]].drop_duplicates("mode").itertuples():
        start, end, strips = spell.t_start, spell.t_end, {}
        if spell.mode == SIT_TO_STAND:
            strips = {"Rising from the seat": (start, end)}
        elif spell.mode in STAIR_MODES and simulation.walker:
            way = "up" if spell.mode == STAIRS_UP else "down"
            strips = {
                f"Onto the stairs {way}": (start, start + _STRIP_S),
                f"Off the stairs {way}": (end - _STRIP_S, end),
            }
        for title, span in strips.items():
            if span[0] >= motion.t.iloc[0]:
                poses = motion.iloc[np.searchsorted(motion.t, np.linspace(*span, _POSES)).clip(0, len(motion) - 1)]
                labels, weight_n = [f"{t:.2f} s" for t in poses.t], simulation.plan.body.weight_n
                figure = strip_of_poses(poses, simulation.urdf, labels, weight_n, simulation.surroundings)
                yield Section(title, "Arrows are the forces on the feet, and the dot is the centre of mass.", figure)


def _work(assisted: Mapping[str, float], unassisted: Mapping[str, float], motion: pd.DataFrame) -> Section:
    figure, (bars, torques) = new_figure(1, 2, height_in=2.9)
    places = np.arange(len(assisted))
    for shift, work, colour, label in ((-0.2, unassisted, MUTED, "without"), (0.2, assisted, COM_COLOUR, "with")):
        drawn = bars.bar(places + shift, list(work.values()), 0.38, color=colour, label=f"{label} assistance")
        bars.bar_label(drawn, fmt="%.2f", fontsize=8)
    bars.set_xticks(places, [name.capitalize() for name in assisted])
    bars.set_title("The wearer's positive power [W/kg]", fontsize=10, loc="left")
    shown = motion[motion.t > motion.t.iloc[-1] - _SIGNAL_S]
    joint = shown.filter(regex="^right_.*_assist$").abs().max().idxmax().removesuffix("_assist")
    torques.plot(shown.t, shown[f"{joint}_torque"], color=INK, label="wearer")
    torques.plot(shown.t, shown[f"{joint}_assist"], color=ZMP_COLOUR, label="device")
    torques.set_title(f"{joint.replace('_', ' ').capitalize()} torque [N·m]", fontsize=10, loc="left")
    torques.set_xlabel("Time [s]")
    add_legend(figure)
    change = assisted["total"] / unassisted["total"] - 1
    verdict = f"Assistance {'lowers' if change < 0 else 'raises'} the wearer's positive joint work by {abs(change):.0%}"
    return Section("Joint work", f"{verdict}, against the same walk with the device worn but idle.", figure)


def _course(motion: pd.DataFrame, simulation: Simulation) -> Section:
    figure, (speed, path) = new_figure(1, 2, height_in=2.6)
    travel = np.hypot(motion.com_x.diff(), motion.com_y.diff()) / motion.t.diff()
    speed.plot(motion.t, travel, color=COM_COLOUR, linewidth=1)
    speed.axhline(simulation.plan.speed_m_s, color=MUTED, linestyle="--", label="plan")
    for t in (t for t, *_ in simulation.scenario.pushes if motion.t.iloc[0] <= t <= motion.t.iloc[-1]):
        speed.axvline(t, color=INK, linewidth=0.8, label="push")
    speed.set(xlabel="Time [s]", ylabel="Speed [m/s]")
    path.plot(motion.zmp_x, motion.zmp_y, color=ZMP_COLOUR, linewidth=0.8, label="ZMP")
    path.plot(motion.com_x, motion.com_y, color=COM_COLOUR, label="centre of mass")
    path.set(xlabel="x [m]", ylabel="y [m]")
    add_legend(figure)
    return Section("Course", "The speed of the centre of mass, and its path from above.", figure)


def _signals(pieces: Sequence[Run]) -> Section:
    end = pieces[-1].motion.t.iloc[-1]
    events = [event for piece in pieces for event in piece.truth.events.itertuples() if event.t > end - _SIGNAL_S]
    names = list(pieces[-1].recording.imus)
    names = ([name for name in names if not name.startswith("left") and "thigh" not in name] or names)[:_SHOWN_SENSORS]
    figure, axes = new_figure(2, len(names), height_in=4.2, sharex=True)
    for name, upper, lower in zip(names, axes[: len(names)], axes[len(names) :], strict=True):
        for imu in (piece.recording.imus[name] for piece in pieces):
            shown = imu.t > end - _SIGNAL_S
            assert imu.angular_velocity is not None
            for axis, signal in ((upper, imu.acceleration), (lower, np.degrees(imu.angular_velocity))):
                axis.plot(imu.t[shown], np.linalg.norm(signal[shown], axis=1), color=INK, linewidth=0.9)
        upper.set_title(name.replace("_", " ").capitalize(), fontsize=10, loc="left")
        lower.set_xlabel("Time [s]")
    for axis in axes:
        for side in SIDES:
            for t in (event.t for event in events if event.side == side and event.event == INITIAL_CONTACT):
                axis.axvline(t, color=SIDE_COLOURS[side], linewidth=0.8, alpha=0.6, label=f"{side} contact", zorder=1)
    axes[0].set_ylabel("Specific force [m/s²]")
    axes[len(names)].set_ylabel("Angular speed [°/s]")
    add_legend(figure)
    return Section("Sensor signals", "Magnitudes over the last seconds, with the true initial contacts.", figure)
