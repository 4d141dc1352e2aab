"""Logs what a runner does, and warns of what a wearer would not want: on the bench and on a recording alike."""

import numpy as np
import pandas as pd

from gait_analysis.control import Readings, Runner
from gait_analysis.control.commands import Commands
from gait_analysis.control.readings import TICK_S
from gait_analysis.conventions import Summary
from gait_analysis.core.modes import LEVEL, OTHER, REST, RESTING_MODES, STAND, SURFACE_MODES
from gait_sim.body import Body

FELT_NM_KG = 0.05
"""A torque below this is none: it is about the ankle's own sway in quiet standing, and a thirtieth of a push-off."""
NOTICING_S = 0.6
"""A controller has about one step to notice that the mode has changed."""
FALSE_MODE_S = 0.5
"""Acting on a false mode for longer than this in all gets a warning."""
SATURATED_SHARE = 0.01
"""So does a command that is beyond the limits in more than this share of the ticks."""
_ALIKE = dict.fromkeys(SURFACE_MODES, LEVEL) | {REST: STAND}
"""A ramp that is taken for level ground is no false mode."""


class Log:
    """Steps a `runner`, and keeps a row for each tick."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self._rows: list[tuple[object, ...]] = []

    def step(self, readings: Readings) -> Commands:
        """As `Runner.step`. Raises `BadInput` for a controller that fails at the very start."""
        runner, supervisor = self.runner, self.runner.supervisor
        commands = runner.step(readings)
        if runner.failure and runner.never_worked:
            raise runner.failure
        mode, valid = (runner.gait.mode, runner.gait.valid) if runner.gait else ("", False)
        self._rows.append((readings.t, *supervisor.torques.values(), mode, valid, " ".join(supervisor.saturated)))
        return commands

    def table(self) -> pd.DataFrame:
        """`t`, the torque at each joint [N·m], the estimate's `mode` and `valid`, and the joints that `saturated`."""
        return pd.DataFrame(self._rows, columns=["t", *self.runner.supervisor.limits, "mode", "valid", "saturated"])


def judge(log: pd.DataFrame, true_modes: pd.Series, body: Body, runner: Runner) -> tuple[Summary, list[str]]:
    """The figures of a run, and its warnings as predicates without a subject, such as "pushes a standing wearer".

    Args:
        log: From `Log.table`.
        true_modes: What the wearer did at each of its rows; empty where that is not known.
        body: The wearer. A prosthesis bears weight, so its torque at rest is no push.
        runner: The one that was logged.
    """
    joints = list(runner.supervisor.limits)
    felt_nm, torques = FELT_NM_KG * body.mass_kg, log[joints].abs()
    true, estimated = true_modes.replace(_ALIKE), log["mode"].replace(_ALIKE)
    changed_at = log.t.where(true != true.shift()).ffill()
    noticed = log.t >= changed_at + NOTICING_S
    warnings = []

    worn = [joint for joint in joints if joint not in body.prosthetic_joints]
    pushes = torques[worn].max(axis=1)[noticed & true.isin(RESTING_MODES)]
    if pushes.max() > felt_nm:
        at = pushes.idxmax()
        wearer = "standing" if true[at] == STAND else "resting"
        warnings.append(f"pushes a {wearer} wearer, with up to {pushes.max():.0f} N·m at {log.t[at]:.1f} s")

    known = ~true.isin(["", OTHER]) & ~estimated.isin(["", OTHER])
    both_rest = true.isin(RESTING_MODES) & log["mode"].eq(REST) | true_modes.eq(REST) & estimated.isin(RESTING_MODES)
    acts = runner.reads_gait & (torques.max(axis=1) > felt_nm)
    false = noticed & known & acts & (true != estimated) & ~both_rest
    if (false_s := false.sum() * TICK_S) > FALSE_MODE_S:
        commonest, first_s = (true_modes[false] + " for " + log["mode"][false]).mode()[0], log.t[false].iloc[0]
        warnings.append(f"acts on a false mode for {false_s:.1f} s from {first_s:.1f} s on, mostly taking {commonest}")

    shares = {joint: float(np.mean(log.saturated.str.contains(joint))) for joint in joints}
    if saturated := [f"{joint} in {share:.0%}" for joint, share in shares.items() if share > SATURATED_SHARE]:
        warnings.append(f"saturates: it asks for more than the limits allow at {' and '.join(saturated)} of the ticks")
    if runner.failure:
        warnings.append(f"failed at {runner.failed_at_s:.2f} s, and left the motors in their safe state")
    return {"false_mode_s": false_s, "saturated_percent": 100 * max(shares.values(), default=0.0)}, warnings
