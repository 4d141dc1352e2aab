/**:
  ros__parameters:
    frame_prefix: ""
    duration_s: 0.0
    real_time_factor: 1.0
    wait_for: ""
    height_m: 1.75
    mass_kg: 73.0
    # A table of footsteps, as gait exo takes; empty for 20 steps with a turn.
    footsteps: ""
    feedback: true
    push_n_s: 10.0
    publish_tf: true
