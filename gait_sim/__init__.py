"""Makes walking: the body, its predicted gait, the physics and virtual sensors."""
