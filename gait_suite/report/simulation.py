"""The report of `gait simulate`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, SIDES
from gait_sim.physics import Run
from gait_sim.physics.simulation import Simulation
from gait_suite.report.motion import motion_sections
from gait_suite.report.page import Section
from gait_suite.report.style import INK, SIDE_COLOURS, add_legend, new_figure

_SIGNAL_S = 3.0
_SHOWN_SENSORS = 4


def simulation_sections(pieces: Sequence[Run], simulation: Simulation) -> list[Section]:
    """Sections on the last pieces of a walk."""
    motion = pd.concat([piece.motion for piece in pieces], ignore_index=True)
    return [*motion_sections(motion, simulation.urdf, simulation.plan.body.weight_n), _signals(pieces)]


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
