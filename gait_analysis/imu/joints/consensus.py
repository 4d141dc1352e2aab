"""One alignment from those of many excerpts, live and offline: the majority decides, and a lasting change is a slip."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from gait_analysis.core.signals import perpendicular, unit
from gait_analysis.imu.joints.alignment import Alignment, Axes
from gait_analysis.imu.joints.chain import WAIST

SLIPPED = "it has slipped on its segment"
_SLIPPED_AXIS_RAD = math.radians(25)  # A leg's flexion axis varies less than this from one excerpt to another.
_SLIPPED_ZERO_RAD = math.radians(15)  # An assumed zero varies less than this.
_SLIP_EXCERPTS = 2  # One odd excerpt may be a turn, so a slip must show in this many in a row.
_AVERAGED_EXCERPTS = 10  # The axes are the mean of the first so many, so that a slow slip cannot creep into them.


@dataclass
class _Record:
    """What the excerpts have said of one sensor.

    Attributes:
        agreeing: The first axes that were found, and later ones that agree with them.
        aligned: How many excerpts gave any axes.
        doubts: How many gave each reason why there are none.
        right_at: The start of the last excerpt in which the sensor sat as it did at first [s].
        moved: How many excerpts in a row have had it sit otherwise.
    """

    agreeing: list[Axes] = field(default_factory=list)
    aligned: int = 0
    doubts: Counter[str] = field(default_factory=Counter)
    right_at: float = math.nan
    moved: int = 0


class Consensus:
    """Takes the excerpts in the order of time."""

    def __init__(self) -> None:
        self._records: dict[str, _Record] = defaultdict(_Record)

    def add(self, found: Alignment, start_s: float) -> None:
        """Take what was `found` in the excerpt that starts at that time."""
        for name, reason in found.doubts.items():
            self._records[name].doubts[reason] += 1
        for name, axes in found.mountings.items():
            record = self._records[name]
            record.aligned += 1
            if record.moved >= _SLIP_EXCERPTS or (record.agreeing and _has_moved(name, record.agreeing[0], axes)):
                record.moved += 1
            else:
                record.right_at, record.moved = start_s, 0
                record.agreeing = [*record.agreeing, axes][:_AVERAGED_EXCERPTS]

    def alignment(self) -> Alignment:
        """How the sensors sat at first, with assumed zeros. One that half of the excerpts doubt is left out."""
        result = Alignment()
        for name, record in self._records.items():
            if record.aligned > record.doubts.total():
                result.mountings[name] = _mean(record.agreeing)
            else:
                result.doubts[name] = record.doubts.most_common(1)[0][0]
        return result

    def slips(self, final: bool) -> dict[str, float]:
        """For each sensor that has slipped, when it last sat right [s]. A `final` excerpt is proof by itself."""
        fewest = 1 if final else _SLIP_EXCERPTS
        return {name: record.right_at for name, record in self._records.items() if record.moved >= fewest}


def _has_moved(placement: str, before: Axes, after: Axes) -> bool:
    turned = placement != WAIST and abs(before.left @ after.left) < math.cos(_SLIPPED_AXIS_RAD)
    return bool(turned) or not abs(float(before.pitch(after.upright))) < _SLIPPED_ZERO_RAD


def _mean(found: list[Axes]) -> Axes:
    """The commoner sense of the axis wins, and the commoner verdict on flesh."""
    left = unit(np.sum([one.left for one in found], axis=0))
    upright = perpendicular(np.sum([one.upright for one in found if one.left @ left > 0], axis=0), left)
    return Axes(left, upright, on_flesh=2 * sum(one.on_flesh for one in found) > len(found))
