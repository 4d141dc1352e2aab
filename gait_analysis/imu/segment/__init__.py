"""The front end: what one sensor's samples say about its segment, computed once for all that read it.

- The clock: `stamps` and `bursts` give each sample its time, `repairs` mends held and lagging readings, and `grid`
  spaces the samples evenly.
- Units and faults: `vitals` runs the checks of `gravity` and `stillness`, and names what they find by `faults`.
- The motion: `state` follows the vertical, the flexion axis and the velocity.
"""
