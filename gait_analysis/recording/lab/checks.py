"""What all laboratory readers check: the clock, the limits, and the unit of length."""

from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Mask, known
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import MB

LARGEST_FILE = 500 * MB
LONGEST_TRIAL_S = 3600.0
RATE_RANGE_HZ = (10.0, 50_000.0)
# No coordinate, force or moment comes near this; larger numbers stand for a missing sample.
_LARGEST_VALUE = 1e9
_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
_SPELLED = {"millimet": "mm", "centimet": "cm", "met": "m", "inch": "in"}
# From two feet to a tall person with raised arms. The range is under tenfold, so one metric unit fits at most.
_BODY_SIZE_M = (0.3, 2.8)
# The body's size is the diagonal between these percentiles of its markers, which leaves stray ones out. It is taken
# in about this many frames, and at this percentile of them, since some show only a part of the body.
_EXTENT_PERCENTILES = (97, 3)
_FRAMES_INSPECTED = 50
_SIZE_PERCENTILE = 80
# A fixed marker travels less than this share of the way of those that move most; a pelvis on a treadmill, 5 %.
_FIXED_SHARE = 0.01
_FEWEST_MOVING = 4


def check_clock(path: Path, t: Array) -> None:
    """Refuse times that do not increase, or that no laboratory would record."""
    if len(t) < 2:
        raise BadInput(f"{path} holds fewer than two samples")
    wrong = ~(np.diff(t) > 0)
    if wrong.any():
        row = int(wrong.argmax()) + 1
        raise BadInput(f"{path}: time does not increase at sample {row + 1} ({t[row - 1]:g} s, then {t[row]:g} s)")
    rate = (len(t) - 1) / (t[-1] - t[0])
    if not RATE_RANGE_HZ[0] <= rate <= RATE_RANGE_HZ[1]:
        raise BadInput(
            f"{path} has {rate:g} samples a second, outside the limits of {RATE_RANGE_HZ[0]:g} to "
            f"{RATE_RANGE_HZ[1]:g}; times must be in seconds"
        )
    if t[-1] - t[0] > LONGEST_TRIAL_S:
        raise BadInput(f"{path} lasts {t[-1] - t[0]:.0f} s, more than the limit of {LONGEST_TRIAL_S:g} s")


def finite_or_nan(values: Array) -> Array:
    """NaN for each value that is not finite, or so large that it marks a missing sample."""
    return np.where(np.abs(values) < _LARGEST_VALUE, values, np.nan)


def blank_unseen(positions: Array) -> Array:
    """NaN for all three coordinates of an unseen marker, which programs write as zeros, blanks or 9999999."""
    unseen = (positions == 0).all(axis=-1) | ~(np.abs(positions) < 999_999).all(axis=-1)
    return np.where(unseen[..., None], np.nan, positions)


def fixed_markers(positions: Array) -> Mask:
    """Which markers stay put while many others travel: reflections, and markers on a plate, a rail or the floor."""
    travel = np.linalg.norm(np.fmax.reduce(positions, axis=0) - np.fmin.reduce(positions, axis=0), axis=1)
    moving = np.sort(np.nan_to_num(travel))[-_FEWEST_MOVING:]
    return travel < _FIXED_SHARE * moving.min(initial=np.inf)


def length_unit(positions: Array, declared: str) -> tuple[float, tuple[str, ...]]:
    """Metres per unit, with a warning if the size of the markers' cloud overrules what the file declares."""
    word = declared.strip().lower()
    stated = next((unit for start, unit in _SPELLED.items() if word.startswith(start)), word)
    frames = positions[:: max(len(positions) // _FRAMES_INSPECTED, 1), ~fixed_markers(positions)]
    seen = [frame[known(frame)] for frame in frames if known(frame).sum() > 3]
    sizes = [np.linalg.norm(np.subtract(*np.percentile(one, _EXTENT_PERCENTILES, axis=0))) for one in seen]
    size = float(np.percentile(sizes, _SIZE_PERCENTILE)) if sizes else 0.0
    if stated in _UNITS and (not size or _BODY_SIZE_M[0] <= size * _UNITS[stated] <= 2 * _BODY_SIZE_M[1]):
        return _UNITS[stated], ()
    for unit in ("mm", "cm", "m"):
        if _BODY_SIZE_M[0] <= size * _UNITS[unit] <= _BODY_SIZE_M[1]:
            said = f"the file says {declared.strip()[:20]!r}" if word else "the file names no unit"
            return _UNITS[unit], (f"positions are taken as {unit} from the size of the body; {said}",)
    return _UNITS.get(stated, 1e-3), ()
