"""A swinging sensor whose readings are known in closed form, and ways to write them to files."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

G = 9.80665


@dataclass(frozen=True)
class Swing:
    t: np.ndarray
    acc: np.ndarray
    gyro: np.ndarray
    mag: np.ndarray
    gravity: np.ndarray
    orientation: Rotation

    @property
    def plain(self):
        """The columns of the plain layout."""
        return {"t": self.t} | axes("a{}", self.acc) | axes("g{}", self.gyro)


def swing(seconds=3.0, rate_hz=100.0, start=0.0, amplitude=0.5):
    """A tilted sensor that swings about one of its own axes once a second, and bobs."""
    t = start + np.arange(round(seconds * rate_hz)) / rate_hz
    axis = np.array([0.6, 0.8, 0.0])
    turn = Rotation.from_rotvec(np.outer(amplitude * np.sin(2 * np.pi * t), axis))
    orientation = Rotation.from_euler("xyz", [0.3, -0.2, 1.0]) * turn
    gyro = np.outer(amplitude * 2 * np.pi * np.cos(2 * np.pi * t), axis)
    gravity, mag = orientation.inv().apply([0, 0, G]), orientation.inv().apply([20, 0, -44])
    bob = orientation.inv().apply(np.outer(np.sin(4 * np.pi * t), [1.0, 0.2, 1.5]))
    return Swing(t, gravity + bob, gyro, mag, gravity, orientation)


def axes(pattern, values, letters="xyz"):
    return {pattern.format(letter): values[:, index] for index, letter in enumerate(letters)}


def table_text(columns, separator=",", decimal=".", header=True):
    def text(cell):
        return (
            cell if isinstance(cell, str) else str(cell.item() if hasattr(cell, "item") else cell).replace(".", decimal)
        )

    rows = [list(map(str, columns))] * header + [list(map(text, row)) for row in zip(*columns.values(), strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


def write_table(path, columns, above="", encoding="utf-8", **style):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(above + table_text(columns, **style), encoding=encoding)
    return path


def assert_reads_as(imu, true, start=None, tolerance=1e-5):
    np.testing.assert_allclose(imu.t, true.t + (0 if start is None else start - true.t[0]), atol=2e-6, rtol=0)
    np.testing.assert_allclose(imu.acceleration, true.acc, atol=tolerance)
    np.testing.assert_allclose(imu.angular_velocity, true.gyro, atol=tolerance)
