/**:
  ros__parameters:
    frame_prefix: ""
    publish_tf: true
    placements:
      [left_foot, right_foot, left_shank, right_shank, left_thigh, right_thigh, foot, shank, thigh, waist, hand, pocket]
    height_m: 0.0
    step_length: auto
    asymmetric_steps: false
    calibration: ""
    mountings: ""
    cycle_table: ""
    in_order: false
    sensor_timeout_s: 0.08
    acc_unit: auto
    gyro_unit: auto
    stamps: auto
    mass_kg: 0.0
