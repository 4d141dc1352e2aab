"""Sagittal joint angles from IMUs in any mounting, with no calibration pose and no magnetometer.

Each segment's pitch is its tilt against gravity about its own flexion axis, and a joint's angle is the difference of
two pitches. No heading enters, so nothing drifts and turns do not matter. No normal curve enters either, so any gait is
followed.

The vertical comes from `imu.segment`. `alignment` finds the axes and zeros in one excerpt of walking, `consensus`
weighs the excerpts against each other, and `offline` and `live` choose the excerpts and apply the result.
"""
