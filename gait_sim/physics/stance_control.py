"""Stance control of a prosthetic knee: a weight-activated brake damps it from late swing until the push-off."""

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_sim.body import Body

KNEES = [COORDINATES.index(f"{side}_knee_flexion") for side in SIDES]
# Damping for each newton of load [m·s/rad].
_BRAKE_M_S = 0.2
# A check valve closes after this share of the swing.
_LATE_SWING = 0.5
# The closed valve's damping [N·m·s/rad per kg at the reference height].
_CHECK = 0.5
# A plan flexes a knee on purpose above this rate [rad/s].
_FLEXING_RAD_S = 1.0
# The `progress` at which each push-off begins.
_PUSH_OFFS = (0, 2)


def knee_brakes(body: Body, wrenches: Array, progress: float | None) -> dict[int, float]:
    """The damping [N·m·s/rad] that each knee would have as a prosthesis, by coordinate.

    Args:
        body: The walker.
        wrenches: The ground's force [N] and moment [N·m] on each foot, shape (2, 6).
        progress: See `RegulatedGait`; None in standing.
    """
    return {
        knee: _BRAKE_M_S * body.scale * max(load, 0.0) * _engaged(progress, push_off)
        for knee, load, push_off in zip(KNEES, wrenches[:, 2].tolist(), _PUSH_OFFS, strict=True)
    }


def flexion_checks(body: Body, progress: float | None, stair_rates: Array | None) -> dict[int, float]:
    """The damping [N·m·s/rad] with which each knee resists flexion alone, from late swing until its push-off.

    On stairs a plan may bend the knee again to clear a tread. The valve stays open while its `stair_rates` do so.
    """
    damping = _CHECK * body.mass_kg * body.scale
    return {
        knee: damping * (_engaged(progress, push_off) and (stair_rates is None or stair_rates[knee] < _FLEXING_RAD_S))
        for knee, push_off in zip(KNEES, _PUSH_OFFS, strict=True)
    }


def _engaged(progress: float | None, push_off: int) -> bool:
    """The knee is free until late swing: a toe that leaves the ground late must not brake it in full flexion."""
    return progress is None or (progress - push_off) % 4 >= 1 + _LATE_SWING
