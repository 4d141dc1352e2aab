from dataclasses import dataclass

import pytest

from gait_analysis.errors import BadInput
from gait_analysis.nodes.settings import parameter, updated


@dataclass(frozen=True)
class Example:
    speed: float = parameter(1.2, "Speed [m/s]", within=(0.4, 2))
    side: str = parameter("left", "Side", choices=("left", "right"))
    signs: tuple[float, ...] = parameter((1.0,), "Signs", within=(-1, 1))


def test_whole_numbers_are_accepted_for_real_ones():
    assert updated(Example(), {"speed": 1, "signs": [-1, 1]}) == Example(1.0, "left", (-1.0, 1.0))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("speed", 3.0, "from 0.4 to 2"),
        ("speed", float("nan"), "from 0.4 to 2"),
        ("speed", True, "float"),
        ("speed", "fast", "float"),
        ("side", "up", "one of left, right"),
        ("signs", 1.0, "a list"),
        ("signs", [2.0], "from -1 to 1"),
    ],
)
def test_a_refusal_names_the_parameter_and_what_it_accepts(name, value, cause):
    with pytest.raises(BadInput, match=f"{name} must be.*{cause}"):
        updated(Example(), {name: value})
