"""What only the wearer's other sensors show: that one is given twice, or stays behind while the legs walk on."""

from collections import Counter, deque

from gait_analysis.imu.estimator import segment_of

# How far a segment turns, to and fro, in about one and a half ordinary strides [rad]. While one foot is flat on the
# ground, the other leg makes one swing at most.
_STRIDE_AND_A_HALF_RAD = {"foot": 5.0, "shank": 3.5, "thigh": 2.0}
# Two sensors never give the same reading to the last digit this many times running.
MATCHES = 20
# Without noise they do half a stride apart, so a match counts only within this time.
_SAME_MOMENT_S = 0.1
# A reading is remembered until this many others have come.
_MEMORY = 64

Reading = tuple[float, ...]


def strides_walked(placement: str, travel_rad: float) -> float:
    """That travel of a leg's segment, as a multiple of what the other leg can make without it. 0 off the legs."""
    usual_rad = _STRIDE_AND_A_HALF_RAD.get(segment_of(placement))
    return travel_rad / usual_rad if usual_rad else 0.0


class Twins:
    """Finds placements that get the samples of one sensor.

    Attributes:
        of: For each such placement, the other one.
    """

    def __init__(self) -> None:
        self.of: dict[str, str] = {}
        self._seen: dict[Reading, tuple[str, float]] = {}
        self._order: deque[Reading] = deque()
        self._matches: Counter[tuple[str, str]] = Counter()
        self._unmatched: Counter[str] = Counter()

    def observe(self, placement: str, t: float, reading: Reading) -> None:
        """Take a reading that differs from the placement's last, and its time [s]."""
        other, then = self._seen.get(reading, (placement, t))
        if other != placement and abs(t - then) < _SAME_MOMENT_S:
            pair = min(placement, other), max(placement, other)
            self._matches[pair] += 1
            self._unmatched[placement] = self._unmatched[other] = 0
            if self._matches[pair] >= MATCHES:
                self.of[placement], self.of[other] = other, placement
            return
        self._seen[reading] = placement, t
        self._order.append(reading)
        if len(self._order) > _MEMORY:
            self._seen.pop(self._order.popleft(), None)
        self._unmatched[placement] += 1
        # Chance matches, as of coarse readings at rest, lie far apart.
        if self._unmatched[placement] == (_MEMORY if placement in self.of else MATCHES // 4):
            self.of.pop(placement, None)
            for pair in [pair for pair in self._matches if placement in pair]:
                del self._matches[pair]
