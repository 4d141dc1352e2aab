"""Gait events and strides from sensors on the feet, shanks and thighs.

For each sample, `tracker` runs three stages in one compiled loop:

1. `navigation`: strapdown inertial navigation with zero-velocity updates (ZUPT), helped by `zero_velocity` and
   `gyroscope_bias`.
2. `foot` or `limb`: stance, swing, toe-off and, through `initial_contact`, heel strike.
3. `cycle` and `footprints`: the stride between two rests.

`core.compiled` says how their state is declared. Thresholds without a source are empirical.
"""
