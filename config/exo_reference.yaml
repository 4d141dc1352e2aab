/**:
  ros__parameters:
    frame_prefix: ""
    height_m: 1.75
    rate_hz: 200.0
    preview_rate_hz: 5.0
    timeout_s: 0.08
    max_latency_s: 0.25
    ramp_s: 0.3
    joints:
      - left_hip_flexion
      - left_knee_flexion
      - left_ankle_dorsiflexion
      - right_hip_flexion
      - right_knee_flexion
      - right_ankle_dorsiflexion
    # The device's name for each joint; [""] keeps those above.
    joint_names: [""]
    # 1 or -1 for each joint, or one for all.
    joint_signs: [1.0]
    # Lowest and highest angle of each joint in turn, in radians and the device's signs; [0.0] for the defaults.
    joint_limits: [0.0]
    max_speed_rad_s: 8.0
    max_acceleration_rad_s2: 150.0
    max_lag_s: 0.03
    pattern: plan
    # Those that the device may follow, such as [level, stairs_up, stairs_down]; [""] for walking on a surface only.
    modes: [""]
    cycle_table: ""
    finish_step: false
    use_state: true
