/**:
  ros__parameters:
    model: ""
    rate_hz: 0.0
    longest_gap_s: 0.1
