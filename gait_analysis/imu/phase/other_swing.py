"""Whether one leg's shank or thigh shows the swings of the other leg, which has no sensor.

It does so by turning as the body passes over it. A slow walker's shank may stay put until the other foot has landed,
just as in standing. Only the next step then proves that there was a swing, too late to follow it.
"""

_MID_SWING = (0.17, 0.32)  # Between these phases of the sensed leg the other knee is bent furthest.
_SEEN_SHARE = 0.65  # This share of that time must show a swing.
_MISSED_IN_A_ROW = 2  # One swing may be missed in a start or a turn, but so many in a row make the leg unseen.
_SEEN_IN_A_ROW = 3  # So many seen ones undo that.


class OtherSwing:
    """Counts the swings that the sensed leg shows and misses.

    Attributes:
        unseen: Whether the other leg's swings are being missed.
    """

    def __init__(self) -> None:
        self.unseen = False
        self._samples = self._shown = self._contrary = 0

    def update(self, phase: float, shown: bool) -> None:
        """Take the phase of the sensed leg in a walk, and whether it shows the body passing over it."""
        if _MID_SWING[0] < phase < _MID_SWING[1]:
            self._samples, self._shown = self._samples + 1, self._shown + shown

    def forget(self) -> None:
        """The wearer stands, so the other leg need not have swung."""
        self._samples = self._shown = 0

    def lift(self) -> None:
        """The sensed leg leaves the ground in a walk, so the other has made a step."""
        if self._samples:
            missed = self._shown < _SEEN_SHARE * self._samples
            self._contrary = self._contrary + 1 if missed != self.unseen else 0
            if self._contrary >= (_MISSED_IN_A_ROW if missed else _SEEN_IN_A_ROW):
                self.unseen, self._contrary = missed, 0
        self.forget()
