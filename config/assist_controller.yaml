/**:
  ros__parameters:
    joint: ankle
    torque_nm: 25.0
    shift: 0.0
    lead_s: 0.02
