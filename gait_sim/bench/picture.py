"""A quick picture of the wearer, for the videos that training runs record."""

from functools import lru_cache

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from gait_analysis.conventions import Array
from gait_sim.body import Body, build_model

_SIZE = 320
_VIEW_HEIGHTS = 1.3
"""The picture's side, in body heights."""
_LEG = ("thigh", "shank", "foot", "heel", "forefoot", "foot")
_ARM = ("upper_arm", "forearm", "hand")
# From back to front, each with its colour.
_LINES = (
    ([f"left_{link}" for link in _ARM], "#D55E00"),
    ([f"left_{link}" for link in _LEG], "#D55E00"),
    (["pelvis", "head"], "#1d2430"),
    ([f"right_{link}" for link in _LEG], "#0072B2"),
    ([f"right_{link}" for link in _ARM], "#0072B2"),
)
_model = lru_cache(maxsize=1)(build_model)


def side_view(body: Body, q: Array) -> NDArray[np.uint8]:
    """The `body` in the posture `q`, seen from its right, as an RGB image with the pelvis at its centre."""
    model = _model(body)
    data = model.createData()
    pin.framesForwardKinematics(model, data, q)
    across_and_down = np.array([[np.cos(q[3]), np.sin(q[3]), 0], [0, 0, -1]]) * _SIZE / _VIEW_HEIGHTS / body.height_m
    image = Image.new("RGB", (_SIZE, _SIZE), "white")
    for links, colour in _LINES:
        places = np.array([data.oMf[model.getFrameId(link)].translation for link in links])
        pixels = _SIZE / 2 + (places - q[:3]) @ across_and_down.T
        ImageDraw.Draw(image).line(pixels.ravel().tolist(), colour, width=5, joint="curve")
    return np.array(image)
