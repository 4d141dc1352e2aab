"""When a controller that is made for stairs may act."""

import pytest

from gait_analysis.core.modes import NOT_FORWARD_WALKING
from gait_analysis.imu import Phases

LEGS = {"left": (0.2, 0.8), "right": (0.7, 0.8)}
ON_STAIRS = {"mode": "stairs_up", "problem": NOT_FORWARD_WALKING["stairs_up"]}


@pytest.mark.parametrize(
    ("state", "rates"),
    [
        (ON_STAIRS, [0.8, 0.8]),
        (ON_STAIRS | {"unseen_side": "left"}, [0.0, 0.8]),
        (ON_STAIRS | {"problem": "left_foot is frozen"}, [0.0, 0.0]),
        ({"mode": "stairs_down", "problem": NOT_FORWARD_WALKING["stairs_down"]}, [0.0, 0.0]),
        ({"mode": "level"}, [0.0, 0.0]),
    ],
)
def test_only_its_own_mode_with_nothing_else_wrong_has_a_rate(state, rates):
    assert Phases(LEGS, **state).during("stairs_up") == {"left": (0.2, rates[0]), "right": (0.7, rates[1])}
