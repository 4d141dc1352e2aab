"""The parameters of a spring-mass walker."""

import math
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import MASS_RANGE_KG, Array
from gait_analysis.errors import require_range

LENGTH_RANGE_M = (0.3, 1.6)
"""From a toddler's leg to beyond the tallest adult's."""
STIFFNESS_RANGE_N_M = (500.0, 500_000.0)
"""From a child's soft leg to a nearly rigid prosthesis."""
ATTACK_RANGE_DEG = (45.0, 89.0)
"""From the ground. A vertical leg would make no step."""


@dataclass(frozen=True)
class Leg:
    """A massless linear spring, which touches down at its rest length.

    Attributes:
        length_m: The rest length [m], from 0.3 to 1.6.
        stiffness_n_m: [N/m], from 500 to 500 000.
        attack_angle: Between the leg and the ground at touchdown [rad], from 45° to 89°.

    Raises:
        BadInput: A value is out of range.
    """

    length_m: float
    stiffness_n_m: float
    attack_angle: float

    def __post_init__(self) -> None:
        require_range("the leg length", self.length_m, *LENGTH_RANGE_M, "m")
        require_range("the stiffness", self.stiffness_n_m, *STIFFNESS_RANGE_N_M, "N/m")
        require_range("the attack angle", math.degrees(self.attack_angle), *ATTACK_RANGE_DEG, "degrees")


@dataclass(frozen=True)
class SpringMassWalker:
    """A mass on two legs. It loses no energy, so a gait is periodic at any energy that has a periodic solution.

    Attributes:
        mass_kg: The point mass [kg], from 12 to 250.
        left, right: The legs, which may differ.

    Raises:
        BadInput: The mass is out of range.
    """

    mass_kg: float
    left: Leg
    right: Leg

    def __post_init__(self) -> None:
        require_range("the mass", self.mass_kg, *MASS_RANGE_KG, "kg")

    def legs_per_kg(self) -> Array:
        """Rows of length [m], stiffness over mass [1/s²] and attack angle [rad], for the left and the right leg."""
        legs = (self.left, self.right)
        return np.array([(leg.length_m, leg.stiffness_n_m / self.mass_kg, leg.attack_angle) for leg in legs])
