"""The bipedal spring-mass model (SLIP): a point mass on two massless springs."""

from gait_sim.slip.fit import fit_walker
from gait_sim.slip.gaits import Gait, periodic_gaits
from gait_sim.slip.walker import Leg, Walker

__all__ = ["Gait", "Leg", "Walker", "fit_walker", "periodic_gaits"]
