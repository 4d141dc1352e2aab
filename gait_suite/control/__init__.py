"""Puts a user's controller file on a body and its device. `load_controller` works on a device's small install."""

from gait_suite.control.loading import load_controller

__all__ = ["load_controller"]
