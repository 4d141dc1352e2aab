"""A limp in closed form: a stride of 1 s, a right step of 0.46 s, and a right knee that is late and bends less."""

import numpy as np

CONTACT_S = {"left": 0.04, "right": 0.5}
STANCE_S = {"left": 0.66, "right": 0.6}


def joints(t):
    angles = {}
    for side, other in (("left", "right"), ("right", "left")):
        delay, size = (0.05, 0.7) if side == "right" else (0, 1)
        angles[f"{side}_knee_flexion"] = size * float(np.exp(np.sin(2 * np.pi * (t - CONTACT_S[side] - delay))))
        angles[f"{side}_hip_flexion"] = -0.4 * float(np.cos(2 * np.pi * (t - CONTACT_S[other])))
    return angles


def force(t, side):
    """Forward and upward [N]; the upward force passes 20 N at the stance's ends."""
    share = ((t - CONTACT_S[side] + 0.1) % 1 - 0.1) / STANCE_S[side]
    upward = max(20 + (800 if side == "left" else 640) * float(np.sin(np.pi * share)), 0.0)
    return 0.2 * upward * (share - 0.5), upward
