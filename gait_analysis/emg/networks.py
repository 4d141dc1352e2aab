"""One step of each network, written once for NumPy, which runs it, and JAX, which trains it: `xp` is either.

Several networks of one shape run side by side, along the first axis of every weight, and their outputs are averaged.
A step takes the `drive` of the delayed inputs u, which is u · input + bias, with the shape (members, batch, units).
"""

from collections.abc import Mapping
from typing import Any

NETWORKS = ("lstm", "narx")
Weights = Mapping[str, Any]
State = tuple[Any, ...]


def shapes(network: str, members: int, inputs: int, hidden: int, joints: int, feedback: int) -> dict[str, Any]:
    """The shape of each weight. `feedback` is the number of its own past outputs that a NARX sees."""
    units, fed_back = (4 * hidden, hidden) if network == "lstm" else (hidden, feedback * joints)
    sizes = {
        "input": (inputs, units),
        "bias": (1, units),
        "recurrent": (fed_back, units),
        "output": (hidden, joints),
        "output_bias": (1, joints),
    }
    return {name: (members, *size) for name, size in sizes.items()}


def initial_state(xp: Any, network: str, weights: Weights, batch: int = 1) -> State:
    members, size, _ = weights["recurrent"].shape
    return (xp.zeros((members, batch, size)),) * (2 if network == "lstm" else 1)


def step(xp: Any, network: str, weights: Weights, state: State, drive: Any) -> tuple[State, Any]:
    """The next state, and the standardised angles of shape (members, batch, joints)."""
    total = drive + state[0] @ weights["recurrent"]
    if network == "narx":
        angles = xp.tanh(total) @ weights["output"] + weights["output_bias"]
        return (xp.concatenate([angles, state[0][..., : -angles.shape[-1]]], axis=-1),), angles
    # A sigmoid is a shifted tanh, so one call serves all four parts.
    squashed, n = xp.tanh(total), state[0].shape[-1]
    gates = 0.5 + 0.5 * squashed[..., n:]
    cell = gates[..., :n] * state[1] + gates[..., n : 2 * n] * squashed[..., :n]
    hidden = gates[..., 2 * n :] * xp.tanh(cell)
    return (hidden, cell), hidden @ weights["output"] + weights["output_bias"]
