"""Vectors and unit quaternions (w, x, y, z) as tuples, which compiled loops keep in registers."""

import math
from typing import Any

import numpy as np
from numba import njit

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

UP = (0.0, 0.0, 1.0)
# Inner functions are compiled into their callers; skipping their Python wrappers halves the first run's wait.
_compile: Any = njit
inner = _compile(no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")
kernel = _compile(cache=True, no_cfunc_wrapper=True, error_model="numpy")


def record(numbers: str, **parts: Any) -> np.dtype[np.void]:
    """The type of a compiled loop's state: the named floats, and further parts with their types."""
    return np.dtype([*((name, float) for name in numbers.split()), *parts.items()])


VECTOR = record("x y z")


@inner
def load(vector: Any) -> Vector:
    return vector.x, vector.y, vector.z


@inner
def store(vector: Any, a: Vector) -> None:
    vector.x, vector.y, vector.z = a


@inner
def combine(a: Vector, p: float, b: Vector, q: float) -> Vector:
    """p a + q b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inner
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@inner
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@inner
def rotate(q: Quaternion, a: Vector) -> Vector:
    axis = q[1], q[2], q[3]
    turned = cross(axis, a)
    return combine(a, 1.0, combine(turned, q[0], cross(axis, turned), 1.0), 2.0)


@inner
def exponential(rotation: Vector) -> Quaternion:
    """The quaternion of a rotation vector [rad]."""
    angle = math.sqrt(dot(rotation, rotation)) + 1e-30
    scale = math.sin(angle / 2) / angle
    return math.cos(angle / 2), scale * rotation[0], scale * rotation[1], scale * rotation[2]


@inner
def levelling(up: Vector) -> Quaternion:
    """The shortest rotation that makes `up` vertical."""
    horizontal = math.hypot(up[0], up[1])
    if horizontal < 1e-9:
        return (1.0, 0.0, 0.0, 0.0) if up[2] >= 0 else (0.0, 1.0, 0.0, 0.0)
    scale = math.atan2(horizontal, up[2]) / horizontal
    return exponential((scale * up[1], -scale * up[0], 0.0))
