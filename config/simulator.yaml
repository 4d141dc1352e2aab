/**:
  ros__parameters:
    mode: playback
    placements: [left_foot, right_foot, left_shank, right_shank, left_thigh, right_thigh, waist, hand]
    sensors: typical
    seed: 0
    duration_s: 0.0
    real_time_factor: 1.0
    wait_for: ""
