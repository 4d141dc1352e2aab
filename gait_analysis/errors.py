"""The failures that a user can act on. Their messages name the cause."""

import math

__all__ = ["BadInput", "GaitError", "NotReached"]


class GaitError(Exception):
    """Base of every error that this project raises on purpose."""


class BadInput(GaitError, ValueError):
    """A file, argument or parameter cannot be used. Commands exit with status 2."""


class NotReached(GaitError):
    """The input was valid, but the result could not be reached. Commands exit with status 1."""


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Raise `BadInput` unless `value` is finite and lies from `low` to `high`."""
    if not (math.isfinite(value) and low <= value <= high):
        raise BadInput(f"{name} must be from {low:g} to {f'{high:g} {unit}'.strip()}, not {value:g}")
