"""True gait events, from the force under each foot."""

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.core.events import Event
from gait_sim.physics.world import SAMPLE_S

# A foot touches the ground above this load [BW].
_TOUCH_BW = 0.005
# A touch is a step once it bears this much [BW].
_STEP_BW = 0.2
# A shorter gap between two touches is a bounce [s].
_SHORTEST_SWING_S = 0.06
# The edge lies within a sample of the outermost load, or a little further since loads under _TOUCH_BW count as none.
_FURTHEST_EDGE_SAMPLES = 1.25


class FootContact:
    """One foot's events. A touch that never bears a fifth of the weight is a scuff, and a short gap is a bounce.

    An event's time is where the force's ramp, continued in a straight line, is zero.
    """

    def __init__(self, side: str) -> None:
        self._side = side
        self._in_stance: bool | None = None
        self._loads = (0.0, 0.0)
        self._edge_s = 0.0
        self._heel: tuple[float, ...] = ()

    def update(self, t: float, load_bw: float, heel: Array) -> Event | None:
        """Take the next sample, and return the heel strike or toe-off that it confirms, if any.

        Args:
            t: The sample's time [s].
            load_bw: The vertical ground reaction force in body weights.
            heel: Where the heel is [m].
        """
        load = load_bw if load_bw > _TOUCH_BW else 0.0
        (older, old), self._loads = self._loads, (self._loads[1], load)
        if self._in_stance is None:
            self._in_stance = load > 0
        elif self._in_stance:
            if old and not load:
                self._edge_s, self._heel = t - SAMPLE_S + _time_to_zero(old, older), tuple(heel)
            elif not load and t - self._edge_s > _SHORTEST_SWING_S:
                return self._switch(TOE_OFF)
        elif load and not old:
            self._heel = tuple(heel)
        elif load:
            if not older:
                self._edge_s = t - SAMPLE_S - _time_to_zero(old, load)
            if load > _STEP_BW:
                return self._switch(INITIAL_CONTACT)
        return None

    def _switch(self, event: str) -> Event:
        self._in_stance = event == INITIAL_CONTACT
        return Event(self._edge_s, self._side, event, heel=self._heel)


def _time_to_zero(outer: float, inner: float) -> float:
    """From the outermost loaded sample of a stance to its edge, given that sample's load and its neighbour's."""
    return SAMPLE_S * (min(outer / (inner - outer), _FURTHEST_EDGE_SAMPLES) if inner > outer else 0.5)
