"""Sagittal joint angles from IMUs in any mounting, with no calibration pose and no magnetometer.

Each segment's pitch is its tilt against gravity about its own flexion axis, and a joint's angle is the difference of
two pitches. No heading enters, so nothing drifts and turns do not matter; and no normal curve, so any gait is followed.

`inclination` (offline) and `tilt_filter` (live) find the vertical in each sensor, `alignment` finds the axes and zeros
from walking, and `offline` and `live` apply them.
"""
