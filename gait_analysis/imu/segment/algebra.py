"""Vectors and unit quaternions (w, x, y, z) as tuples, which compiled loops keep in registers."""

import math

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import State, inner

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

UP = (0.0, 0.0, 1.0)
ZERO = (0.0, 0.0, 0.0)
TINY = 1e-30  # This keeps a divisor from zero.
_ALREADY_VERTICAL = 1e-9  # A smaller horizontal part has no direction.
_SMALL_HALF_ANGLE_RAD = 0.05  # Below this, four terms of the series give the sine and cosine to 1e-15, and sooner.


class StoredVector(State):
    """A vector within a state."""

    x: float
    y: float
    z: float


class StoredQuaternion(State):
    """A quaternion within a state."""

    w: float
    x: float
    y: float
    z: float


@inner
def load(vector: StoredVector) -> Vector:
    """The stored `vector` as a tuple."""
    return vector.x, vector.y, vector.z


@inner
def row_of(vectors: Array, i: int) -> Vector:
    """Row `i` of an array with three columns."""
    return vectors[i, 0], vectors[i, 1], vectors[i, 2]


@inner
def store(vector: StoredVector, a: Vector) -> None:
    """Write `a` to the stored `vector`."""
    vector.x, vector.y, vector.z = a


@inner
def combine(a: Vector, p: float, b: Vector, q: float) -> Vector:
    """p a + q b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inner
def blend(mean: StoredVector, a: Vector, share: float) -> None:
    """Move the stored `mean` by this `share` of the way to `a`."""
    store(mean, combine(load(mean), 1 - share, a, share))


@inner
def dot(a: Vector, b: Vector) -> float:
    """a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def norm(a: Vector) -> float:
    """|a|."""
    return math.sqrt(dot(a, a))


@inner
def hypot(x: float, y: float) -> float:
    """√(x² + y²). The library's own is several times as slow, since it guards against overflow."""
    return math.sqrt(x * x + y * y)


@inner
def unit(a: Vector) -> Vector:
    """a / |a|, or zero for zero."""
    return combine(a, 1 / (norm(a) + TINY), a, 0.0)


@inner
def difference(a: Vector, b: Vector) -> Vector:
    """a − b."""
    return combine(a, 1.0, b, -1.0)


@inner
def cross(a: Vector, b: Vector) -> Vector:
    """a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    """The Hamilton product: the rotation q, then p."""
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@inner
def inverse(q: Quaternion) -> Quaternion:
    """The opposite rotation."""
    return q[0], -q[1], -q[2], -q[3]


@inner
def rotate(q: Quaternion, a: Vector) -> Vector:
    """`a` turned by q = (w, u): a + 2 (w u × a + u × (u × a))."""
    axis = q[1], q[2], q[3]
    turned = cross(axis, a)
    return combine(a, 1.0, combine(turned, q[0], cross(axis, turned), 1.0), 2.0)


@inner
def exponential(rotation: Vector) -> Quaternion:
    """The quaternion of a rotation vector r [rad]: (cos x, r sin x / 2x), where x = |r| / 2."""
    x2 = dot(rotation, rotation) / 4
    if x2 < _SMALL_HALF_ANGLE_RAD**2:
        cosine = 1 - x2 * (1 / 2 - x2 * (1 / 24 - x2 * (1 / 720)))
        scale = 1 / 2 - x2 * (1 / 12 - x2 * (1 / 240 - x2 * (1 / 10080)))
    else:
        cosine, scale = math.cos(math.sqrt(x2)), math.sin(math.sqrt(x2)) / (2 * math.sqrt(x2))
    return cosine, scale * rotation[0], scale * rotation[1], scale * rotation[2]


@inner
def levelling(up: Vector) -> Quaternion:
    """The shortest rotation that makes `up` vertical."""
    horizontal = hypot(up[0], up[1])
    if horizontal < _ALREADY_VERTICAL:
        return (1.0, 0.0, 0.0, 0.0) if up[2] >= 0 else (0.0, 1.0, 0.0, 0.0)
    scale = math.atan2(horizontal, up[2]) / horizontal
    return exponential((scale * up[1], -scale * up[0], 0.0))
