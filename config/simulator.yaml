/**:
  ros__parameters:
    frame_prefix: ""
    publish_tf: true
    mode: physics
    placements: [left_foot, right_foot, left_shank, right_shank, left_thigh, right_thigh, waist, hand]
    sensors: typical
    seed: 0
    duration_s: 0.0
    real_time_factor: 1.0
    wait_for: ""
    # The rest needs the mode physics.
    autostart: true
    slope_deg: 0.0
    flight_steps: 0
    flight_x_m: 4.0
    flight_rise_m: 0.16
    going_m: 0.29
    seat_m: 0.0
    variability: 0.02
    exo_mass_kg: 0.0
    exo_torque_limit_nm: 60.0
    exo_timeout_s: 0.1
    wearer: yielding
    device_sensors: false
    lock_step: false
    lock_step_delay_s: 0.02
    push_forward_n_s: 30.0
    push_left_n_s: 0.0
