/**:
  ros__parameters:
    frame_prefix: ""
    recording: ""
    placement: ""
    sensors: ""
    columns: ""
    rate_hz: 0.0
    time_unit: ""
    acc_unit: ""
    gyro_unit: ""
    duration_s: 0.0
    real_time_factor: 1.0
    wait_for: ""
    device_sensors: false
