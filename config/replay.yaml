/**:
  ros__parameters:
    recording: ""
    placement: ""
    duration_s: 0.0
    real_time_factor: 1.0
    wait_for: ""
