/**/recorder:
  ros__parameters:
    bag: ""
    topics: "(imu|sim|gait|exo|plan)/.*|clock|joint_states|robot_description|emg|cmd_vel"
