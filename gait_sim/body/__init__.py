"""The walking person: one description, and the URDF that Pinocchio, PyBullet and RViz all load."""

from gait_sim.body.model import build_model
from gait_sim.body.subject import Body
from gait_sim.body.urdf import build_urdf

__all__ = ["Body", "build_model", "build_urdf"]
