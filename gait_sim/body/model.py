"""The body's rigid-body model in Pinocchio."""

from typing import Any

from gait_sim.body.subject import Body
from gait_sim.body.urdf import build_urdf, with_base_chain


def build_model(body: Body) -> Any:
    """A `pinocchio.Model` of the body's URDF. Its q, v and a all have the 25 entries of `COORDINATES`."""
    return model_from_urdf(build_urdf(body))


def model_from_urdf(urdf: str) -> Any:
    """The same, from the text that `build_urdf` wrote. Every link is a frame of the model."""
    import pinocchio

    return pinocchio.buildModelFromXML(with_base_chain(urdf))
