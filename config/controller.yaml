/**:
  ros__parameters:
    file: ""
    # NAME=VALUE, with commas between.
    settings: ""
    device: ""
    height_m: 1.75
    mass_kg: 73.0
    person: ""
    placements: [left_foot, right_foot, left_shank, right_shank, left_thigh, right_thigh, foot, shank, thigh, waist, hand, pocket]
    stamps: header
    # Our names of the motors, in the order of the forward controller's joints; [""] for the order of the body's joints.
    joints: [""]
    # The device's name for each joint; [""] keeps ours.
    joint_names: [""]
    # 1 or -1 for each joint, or one for all.
    joint_signs: [1.0]
    # Nothing is sent to ros2_control while this is empty.
    forward_controller: ""
    # True where the commands move nobody, as on a replay. A busy machine then does not cause the safe state.
    open_loop: false
