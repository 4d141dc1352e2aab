/**:
  ros__parameters:
    bag: ""
    topics: "imu/.*/data_raw|sim/(?!body).*|wearer/(?!body).*|(gait|exo|plan|device)/.*|clock|joint_states|robot_description|emg|cmd_vel"
    stamp_by_clock: false
