/**:
  ros__parameters:
    placements: [left_foot, right_foot, foot]
    height_m: 0.0
    sensor_timeout_s: 0.08
