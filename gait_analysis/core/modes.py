"""Locomotion modes: the names for what a person is doing, and the report that it has changed."""

from dataclasses import dataclass
from math import nan

STAND, SIT, LIE = "stand", "sit", "lie"
LEVEL, RAMP_UP, RAMP_DOWN, STAIRS_UP, STAIRS_DOWN = "level", "ramp_up", "ramp_down", "stairs_up", "stairs_down"
RUN, CYCLE, BACKWARD = "run", "cycle", "backward"
SIT_TO_STAND, STAND_TO_SIT = "sit_to_stand", "stand_to_sit"
# This covers side steps, any other movement, and time of which nothing is known.
OTHER = "other"
# The first is used where the sensors cannot tell the terrain, and the second where they cannot tell the posture.
WALK, REST = "walk", "rest"

RESTING_MODES = (STAND, SIT, LIE, REST)
# Forward walking on a surface, as opposed to steps.
SURFACE_MODES = (LEVEL, WALK, RAMP_UP, RAMP_DOWN)
STAIR_MODES = (STAIRS_UP, STAIRS_DOWN)
# Forward walking, by what is walked on.
TERRAINS = (LEVEL, RAMP_UP, RAMP_DOWN, *STAIR_MODES)
# These modes consist of strides.
GAIT_MODES = (*SURFACE_MODES, *STAIR_MODES, RUN, BACKWARD)
POSTURE_CHANGES = (SIT_TO_STAND, STAND_TO_SIT)
# Those that a user can set, as with a device's button.
CHOOSABLE_MODES = (*TERRAINS, STAND, SIT, *POSTURE_CHANGES)
MODES = (*GAIT_MODES, CYCLE, *RESTING_MODES, *POSTURE_CHANGES, OTHER)
# Why references made for forward walking on a surface do not suit a mode. They suit those that are not named here.
NOT_FORWARD_WALKING = {
    STAIRS_UP: "the wearer climbs stairs",
    STAIRS_DOWN: "the wearer descends stairs",
    RUN: "the wearer runs",
    CYCLE: "the wearer cycles",
    BACKWARD: "the wearer steps backward",
    OTHER: "the wearer steps sideways, or moves without walking",
    SIT: "the wearer sits",
    SIT_TO_STAND: "the wearer rises from a seat",
    STAND_TO_SIT: "the wearer sits down",
    LIE: "the wearer lies",
}


@dataclass(frozen=True, slots=True)
class ModeChange:
    """The wearer is in `mode` from `t` [s] until the same sensor's next change, or the end of its samples.

    Attributes:
        detected_at: The time of the sample from which a live estimator knew of it [s].
    """

    t: float
    mode: str
    detected_at: float = nan
