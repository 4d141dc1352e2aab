"""The slow part of a sensor's motion, from which postures and turns are read."""

from dataclasses import dataclass

from gait_analysis.conventions import Array

OUTLINE_HZ = 10  # Rising, sitting down and turning take a second or more, so this rate is enough.


@dataclass(frozen=True)
class Outline:
    """One unbroken stretch of a sensor on the waist, on a thigh or in a pocket, ten times a second.

    Attributes:
        t: Times [s], shape (n,).
        up: The vertical in the sensor's axes, shape (n, 3).
        heading_rad: The turn to the left since the start. NaN without a gyroscope.
        climb_m_s: The upward velocity.
        unrest_m_s2: The standard deviation of the force, over all three axes.
    """

    t: Array
    up: Array
    heading_rad: Array
    climb_m_s: Array
    unrest_m_s2: Array
