"""The whole estimator for each sensor on a leg: the events and strides of `imu.leg`, each in its mode.

A `foot` is navigated, so its strides name the terrain. A shank or a thigh, in `limb`, goes by the filter of `imu.gait`.
`timeline` joins the modes of several sensors. The modes' names are in `gait_analysis.core.modes`.
"""
