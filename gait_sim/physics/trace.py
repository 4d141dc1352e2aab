"""What a simulation yields: single samples from its body, and blocks of them for its users."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gait_analysis.conventions import Array
from gait_analysis.core.events import Event
from gait_sim.sensors.imu import ImuSamples


class Sample(NamedTuple):
    """One instant of a `Trace`, with the sensors' poses in place of their signals."""

    state: Array
    torques: Array
    assistance: Array
    wrenches: Array
    mounts: Array
    mode: str


@dataclass(frozen=True)
class Trace:
    """Consecutive samples at 200 Hz, in the level frame `odom`.

    Attributes:
        t: Times [s], shape (n,).
        q: Positions in the order of `COORDINATES`, shape (n, 25).
        v: Their rates, shape (n, 25).
        torques: The wearer's own at each of `JOINTS` [N·m], shape (n, 19).
        assistance: The exoskeleton's, which add to them, shape (n, 19).
        wrenches: The ground's force [N] and moment about the origin [N·m] on each of `SIDES`, shape (n, 2, 6).
        imus: What the sensors measured.
        events: The contacts and toe-offs that became certain in this block. They may lie a little before it.
        modes: What the body is doing at each sample, as one of the locomotion modes.
    """

    t: Array
    q: Array
    v: Array
    torques: Array
    assistance: Array
    wrenches: Array
    imus: ImuSamples
    events: Sequence[Event]
    modes: Sequence[str]
