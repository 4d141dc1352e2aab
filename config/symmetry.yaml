/**:
  ros__parameters:
    device_side: right
    window_strides: 10
