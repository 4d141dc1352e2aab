"""Follows frames of the URDF, such as the sensors', on the links that Bullet moves."""

from collections.abc import Sequence

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.body import Body
from gait_sim.body.skeleton import links_of
from gait_sim.physics.link_frames import fill_poses
from gait_sim.physics.world import World


class Mounts:
    """The `frames` of a `body` that is in this `world`."""

    def __init__(self, world: World, body: Body, frames: Sequence[str]) -> None:
        self._world = world
        links = {link.name: link for link in links_of(body)}
        carriers, offsets = [], []
        for name in frames:
            link, offset = links[name], np.zeros(3)
            while link.parent and not link.hinge:
                link, offset = links[link.parent], offset + link.origin
            carriers.append(link.name)
            offsets.append(offset)
        self._links = sorted(set(carriers) - {"pelvis"})
        self._carriers = np.array([["pelvis", *self._links].index(name) for name in carriers])
        self._within = np.array(list(map(world.in_inertial_frame, carriers, offsets)))

    def read(self) -> Array:
        """The frames' present poses in the world, shape (frames, 4, 3): each one's rotation and then its position."""
        poses = np.empty(self._within.shape)
        fill_poses(self._world.inertial_poses(self._links), self._carriers, self._within, poses)
        return poses
