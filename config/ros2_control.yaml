# An ankle exoskeleton on ros2_control, whose URDF calls its joints ankle_l and ankle_r. No hardware was run with this.
# Give this file to ros2_control_node, and a copy named controller.yaml to controller_launch.xml as its config folder.
# A forward controller keeps its last command for good: the hardware interface needs a time-out of its own.
controller_manager:
  ros__parameters:
    update_rate: 200
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    effort_controller:
      type: forward_command_controller/ForwardCommandController

effort_controller:
  ros__parameters:
    joints: [ankle_l, ankle_r]
    interface_name: effort

controller:
  ros__parameters:
    forward_controller: effort_controller
    joints: [left_ankle_dorsiflexion, right_ankle_dorsiflexion]
    joint_names: [ankle_l, ankle_r]
    # Both motors count plantarflexion as positive.
    joint_signs: [-1.0, -1.0]
