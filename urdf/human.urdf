<?xml version="1.0"?>
<robot name="human">
  <material name="skin">
    <color rgba="0.87 0.72 0.6 1" />
  </material>
  <material name="hair">
    <color rgba="0.27 0.2 0.17 1" />
  </material>
  <material name="shirt">
    <color rgba="0.16 0.58 0.62 1" />
  </material>
  <material name="trousers">
    <color rgba="0.22 0.27 0.38 1" />
  </material>
  <material name="shoe">
    <color rgba="0.91 0.47 0.2 1" />
  </material>
  <material name="device">
    <color rgba="0.1 0.1 0.12 1" />
  </material>
  <link name="pelvis">
    <inertial>
      <origin xyz="0.002631433 0 0.067665422" />
      <mass value="10.3453094" />
      <inertia ixx="0.093208352" ixy="0" ixz="-0.005710736" iyy="0.082463031" iyz="0" izz="0.102665331" />
    </inertial>
    <visual>
      <origin xyz="-0.011989985 -0.068351522 0.010051694" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.099916543" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.011989985 0.068351522 0.010051694" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.099916543" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 0.075183802" rpy="0 1.57079633 1.57079633" />
      <geometry>
        <cylinder radius="0.09392155" length="0.085439403" />
      </geometry>
      <material name="trousers" />
    </visual>
  </link>
  <link name="left_hip_yoke">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="left_hip_flexion" type="revolute">
    <parent link="pelvis" />
    <child link="left_hip_yoke" />
    <origin xyz="0 0.085439403 0" />
    <axis xyz="0 -1 0" />
    <limit lower="-0.523598776" upper="2.0943951" effort="220.132108" velocity="12" />
  </joint>
  <link name="left_hip_cross">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="left_hip_adduction" type="revolute">
    <parent link="left_hip_yoke" />
    <child link="left_hip_cross" />
    <origin xyz="0 0 0" />
    <axis xyz="-1 0 0" />
    <limit lower="-0.785398163" upper="0.436332313" effort="146.754739" velocity="10" />
  </joint>
  <link name="left_thigh">
    <inertial>
      <origin xyz="-0.017708185 0.014252929 -0.185288082" />
      <mass value="8.96107784" />
      <inertia ixx="0.140584238" ixy="-0.000668653" ixz="0.008190996" iyy="0.150446866" iyz="-0.008190996" izz="0.037611716" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.085928227" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.43190695" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055953264" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.215953475" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.064945753" length="0.43190695" />
      </geometry>
      <material name="trousers" />
    </visual>
    <collision>
      <origin xyz="0 0 -0.280739518" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.045232625" length="0.302334865" />
      </geometry>
    </collision>
  </link>
  <joint name="left_hip_rotation" type="revolute">
    <parent link="left_hip_cross" />
    <child link="left_thigh" />
    <origin xyz="0 0 0" />
    <axis xyz="0 0 -1" />
    <limit lower="-0.785398163" upper="0.698131701" effort="73.3773693" velocity="10" />
  </joint>
  <link name="left_shank">
    <inertial>
      <origin xyz="-0.020779523 0.003030347 -0.177491761" />
      <mass value="3.49700599" />
      <inertia ixx="0.051380831" ixy="-0.000262147" ixz="-0.001048588" iyy="0.051380831" iyz="0.001638419" izz="0.006553677" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.054954099" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.007993323 0 -0.12987202" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055953264" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.411261398" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.033971625" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.003996662 0 -0.06493601" rpy="0 3.0801225 3.14159265" />
      <geometry>
        <cylinder radius="0.055653514" length="0.130117773" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.003996662 0 -0.270566709" rpy="0 3.11319366 0" />
      <geometry>
        <cylinder radius="0.040566116" length="0.281502886" />
      </geometry>
      <material name="trousers" />
    </visual>
    <collision>
      <origin xyz="0 0 -0.216453367" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.03518093" length="0.432906735" />
      </geometry>
    </collision>
  </link>
  <joint name="left_knee_flexion" type="revolute">
    <parent link="left_thigh" />
    <child link="left_shank" />
    <origin xyz="0 0 -0.43190695" />
    <axis xyz="0 1 0" />
    <limit lower="-0.087266463" upper="2.44346095" effort="220.132108" velocity="16" />
  </joint>
  <link name="left_ankle_cross">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="left_ankle_dorsiflexion" type="revolute">
    <parent link="left_shank" />
    <child link="left_ankle_cross" />
    <origin xyz="0 0 -0.432906735" />
    <axis xyz="0 -1 0" />
    <limit lower="-0.872664626" upper="0.523598776" effort="183.443423" velocity="16" />
  </joint>
  <link name="left_foot">
    <inertial>
      <origin xyz="0.069890943 0.004756975 -0.027627048" />
      <mass value="0.874251497" />
      <inertia ixx="0.000845764" ixy="-0.000187297" ixz="0.000494582" iyy="0.00379277" iyz="0" izz="0.004006406" />
    </inertial>
    <visual>
      <origin xyz="-0.028144744 0 -0.030155083" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.040206778" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.012062033 0 -0.005025847" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.040206778" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.041211947 0 -0.038196439" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.032165422" length="0.138713383" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.141728891 0 -0.034175761" rpy="0 1.4424731 0" />
      <geometry>
        <cylinder radius="0.024124067" length="0.062837161" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.172889144 0 -0.030155083" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.022113728" />
      </geometry>
      <material name="shoe" />
    </visual>
    <collision>
      <origin xyz="0.070361861 0 -0.03518093" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.030155083" length="0.221137277" />
      </geometry>
    </collision>
  </link>
  <joint name="left_ankle_inversion" type="revolute">
    <parent link="left_ankle_cross" />
    <child link="left_foot" />
    <origin xyz="0 0 0" />
    <axis xyz="-1 0 0" />
    <limit lower="-0.436332313" upper="0.610865238" effort="58.7018955" velocity="12" />
  </joint>
  <link name="left_heel">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <collision>
      <origin xyz="0 -0.025129236 0.010051694" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.010051694" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0 0.025129236 0.010051694" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.010051694" />
      </geometry>
    </collision>
  </link>
  <joint name="left_heel_mount" type="fixed">
    <parent link="left_foot" />
    <child link="left_heel" />
    <origin xyz="-0.040206778 0 -0.070361861" />
  </joint>
  <link name="left_forefoot">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <collision>
      <origin xyz="0 -0.040206778 0.100516944" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.100516944" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0 0.040206778 0.100516944" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.100516944" />
      </geometry>
    </collision>
  </link>
  <joint name="left_forefoot_mount" type="fixed">
    <parent link="left_foot" />
    <child link="left_forefoot" />
    <origin xyz="0.110568639 0 -0.070361861" />
  </joint>
  <link name="right_hip_yoke">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="right_hip_flexion" type="revolute">
    <parent link="pelvis" />
    <child link="right_hip_yoke" />
    <origin xyz="0 -0.085439403 0" />
    <axis xyz="0 -1 0" />
    <limit lower="-0.523598776" upper="2.0943951" effort="220.132108" velocity="12" />
  </joint>
  <link name="right_hip_cross">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="right_hip_adduction" type="revolute">
    <parent link="right_hip_yoke" />
    <child link="right_hip_cross" />
    <origin xyz="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-0.785398163" upper="0.436332313" effort="146.754739" velocity="10" />
  </joint>
  <link name="right_thigh">
    <inertial>
      <origin xyz="-0.017708185 -0.014252929 -0.185288082" />
      <mass value="8.96107784" />
      <inertia ixx="0.140584238" ixy="0.000668653" ixz="0.008190996" iyy="0.150446866" iyz="0.008190996" izz="0.037611716" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.085928227" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.43190695" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055953264" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.215953475" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.064945753" length="0.43190695" />
      </geometry>
      <material name="trousers" />
    </visual>
    <collision>
      <origin xyz="0 0 -0.280739518" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.045232625" length="0.302334865" />
      </geometry>
    </collision>
  </link>
  <joint name="right_hip_rotation" type="revolute">
    <parent link="right_hip_cross" />
    <child link="right_thigh" />
    <origin xyz="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.785398163" upper="0.698131701" effort="73.3773693" velocity="10" />
  </joint>
  <link name="right_shank">
    <inertial>
      <origin xyz="-0.020779523 -0.003030347 -0.177491761" />
      <mass value="3.49700599" />
      <inertia ixx="0.051380831" ixy="0.000262147" ixz="-0.001048588" iyy="0.051380831" iyz="-0.001638419" izz="0.006553677" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.054954099" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.007993323 0 -0.12987202" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055953264" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.411261398" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.033971625" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.003996662 0 -0.06493601" rpy="0 3.0801225 3.14159265" />
      <geometry>
        <cylinder radius="0.055653514" length="0.130117773" />
      </geometry>
      <material name="trousers" />
    </visual>
    <visual>
      <origin xyz="-0.003996662 0 -0.270566709" rpy="0 3.11319366 0" />
      <geometry>
        <cylinder radius="0.040566116" length="0.281502886" />
      </geometry>
      <material name="trousers" />
    </visual>
    <collision>
      <origin xyz="0 0 -0.216453367" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.03518093" length="0.432906735" />
      </geometry>
    </collision>
  </link>
  <joint name="right_knee_flexion" type="revolute">
    <parent link="right_thigh" />
    <child link="right_shank" />
    <origin xyz="0 0 -0.43190695" />
    <axis xyz="0 1 0" />
    <limit lower="-0.087266463" upper="2.44346095" effort="220.132108" velocity="16" />
  </joint>
  <link name="right_ankle_cross">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="right_ankle_dorsiflexion" type="revolute">
    <parent link="right_shank" />
    <child link="right_ankle_cross" />
    <origin xyz="0 0 -0.432906735" />
    <axis xyz="0 -1 0" />
    <limit lower="-0.872664626" upper="0.523598776" effort="183.443423" velocity="16" />
  </joint>
  <link name="right_foot">
    <inertial>
      <origin xyz="0.069890943 -0.004756975 -0.027627048" />
      <mass value="0.874251497" />
      <inertia ixx="0.000845764" ixy="0.000187297" ixz="0.000494582" iyy="0.00379277" iyz="0" izz="0.004006406" />
    </inertial>
    <visual>
      <origin xyz="-0.028144744 0 -0.030155083" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.040206778" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.012062033 0 -0.005025847" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.040206778" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.041211947 0 -0.038196439" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.032165422" length="0.138713383" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.141728891 0 -0.034175761" rpy="0 1.4424731 0" />
      <geometry>
        <cylinder radius="0.024124067" length="0.062837161" />
      </geometry>
      <material name="shoe" />
    </visual>
    <visual>
      <origin xyz="0.172889144 0 -0.030155083" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.022113728" />
      </geometry>
      <material name="shoe" />
    </visual>
    <collision>
      <origin xyz="0.070361861 0 -0.03518093" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.030155083" length="0.221137277" />
      </geometry>
    </collision>
  </link>
  <joint name="right_ankle_inversion" type="revolute">
    <parent link="right_ankle_cross" />
    <child link="right_foot" />
    <origin xyz="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-0.436332313" upper="0.610865238" effort="58.7018955" velocity="12" />
  </joint>
  <link name="right_heel">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <collision>
      <origin xyz="0 -0.025129236 0.010051694" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.010051694" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0 0.025129236 0.010051694" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.010051694" />
      </geometry>
    </collision>
  </link>
  <joint name="right_heel_mount" type="fixed">
    <parent link="right_foot" />
    <child link="right_heel" />
    <origin xyz="-0.040206778 0 -0.070361861" />
  </joint>
  <link name="right_forefoot">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <collision>
      <origin xyz="0 -0.040206778 0.100516944" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.100516944" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0 0.040206778 0.100516944" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.100516944" />
      </geometry>
    </collision>
  </link>
  <joint name="right_forefoot_mount" type="fixed">
    <parent link="right_foot" />
    <child link="right_forefoot" />
    <origin xyz="0.110568639 0 -0.070361861" />
  </joint>
  <link name="trunk">
    <inertial>
      <origin xyz="-0.016826005 0 0.332828096" />
      <mass value="29.1417166" />
      <inertia ixx="0.88806259" ixy="0" ixz="0.173629186" iyy="0.922144475" iyz="0" izz="0.363021286" />
    </inertial>
    <visual>
      <origin xyz="0 0 0.406535396" rpy="0 1.57079633 1.57079633" />
      <geometry>
        <cylinder radius="0.055953264" length="0.381964388" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0.007993323 -0.063024124 0.321095994" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.111906528" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0.003996662 -0.054429925 0.185677233" rpy="0 0.069876767 -1.13550428" />
      <geometry>
        <cylinder radius="0.099916543" length="0.271500087" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 -0.045835727 0.050258472" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.099916543" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0.007993323 0.063024124 0.321095994" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.111906528" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0.003996662 0.054429925 0.185677233" rpy="0 0.069876767 1.13550428" />
      <geometry>
        <cylinder radius="0.099916543" length="0.271500087" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 0.045835727 0.050258472" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.099916543" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 0 0.508405729" rpy="0 0.078773823 0" />
      <geometry>
        <cylinder radius="0.046237794" length="0.204374442" />
      </geometry>
      <material name="skin" />
    </visual>
  </link>
  <joint name="trunk_rotation" type="revolute">
    <parent link="pelvis" />
    <child link="trunk" />
    <origin xyz="0 0 0.093979753" />
    <axis xyz="0 0 1" />
    <limit lower="-0.785398163" upper="0.785398163" effort="73.3773693" velocity="8" />
  </joint>
  <link name="head">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <visual>
      <origin xyz="0.012062033 0 0.005025847" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.088454911" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0.042217117 0 -0.058299828" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055284319" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="-0.006031017 0 0.022113728" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.088454911" />
      </geometry>
      <material name="hair" />
    </visual>
  </link>
  <joint name="head_mount" type="fixed">
    <parent link="trunk" />
    <child link="head" />
    <origin xyz="0 0 0.610276063" />
  </joint>
  <link name="left_shoulder_cross">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="left_shoulder_flexion" type="revolute">
    <parent link="trunk" />
    <child link="left_shoulder_cross" />
    <origin xyz="0 0.190982194 0.406535396" />
    <axis xyz="0 -1 0" />
    <limit lower="-1.04719755" upper="2.96705973" effort="58.7018955" velocity="12" />
  </joint>
  <link name="left_upper_arm">
    <inertial>
      <origin xyz="0.004606008 -0.007044482 -0.122465616" />
      <mass value="1.74850299" />
      <inertia ixx="0.012335059" ixy="0.000320891" ixz="0.000462083" iyy="0.013143705" iyz="5.1343e-05" izz="0.002515787" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.051956602" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.270941628" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.038967452" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.135470814" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.042864197" length="0.270941628" />
      </geometry>
      <material name="shirt" />
    </visual>
  </link>
  <joint name="left_shoulder_abduction" type="revolute">
    <parent link="left_shoulder_cross" />
    <child link="left_upper_arm" />
    <origin xyz="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-0.523598776" upper="2.0943951" effort="58.7018955" velocity="12" />
  </joint>
  <link name="left_forearm">
    <inertial>
      <origin xyz="0.003802224 0.004471819 -0.178522713" />
      <mass value="1.6756487" />
      <inertia ixx="0.026214088" ixy="0.00010022" ixz="0.000504183" iyy="0.025508433" iyz="-0.000599639" izz="0.001609238" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.036969121" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.283079013" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.02397997" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.141539507" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.027876715" length="0.283079013" />
      </geometry>
      <material name="skin" />
    </visual>
  </link>
  <joint name="left_elbow_flexion" type="revolute">
    <parent link="left_upper_arm" />
    <child link="left_forearm" />
    <origin xyz="0 0 -0.270941628" />
    <axis xyz="0 -1 0" />
    <limit lower="0" upper="2.70526034" effort="58.7018955" velocity="16" />
  </joint>
  <link name="left_hand">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0.025129236" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.0361861" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0.006031017 0 -0.030155083" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.026134406" />
      </geometry>
      <material name="skin" />
    </visual>
  </link>
  <joint name="left_hand_mount" type="fixed">
    <parent link="left_forearm" />
    <child link="left_hand" />
    <origin xyz="0 0 -0.362921812" />
  </joint>
  <link name="right_shoulder_cross">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="right_shoulder_flexion" type="revolute">
    <parent link="trunk" />
    <child link="right_shoulder_cross" />
    <origin xyz="0 -0.190982194 0.406535396" />
    <axis xyz="0 -1 0" />
    <limit lower="-1.04719755" upper="2.96705973" effort="58.7018955" velocity="12" />
  </joint>
  <link name="right_upper_arm">
    <inertial>
      <origin xyz="0.004606008 0.007044482 -0.122465616" />
      <mass value="1.74850299" />
      <inertia ixx="0.012335059" ixy="-0.000320891" ixz="0.000462083" iyy="0.013143705" iyz="-5.1343e-05" izz="0.002515787" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.051956602" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.270941628" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.038967452" />
      </geometry>
      <material name="shirt" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.135470814" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.042864197" length="0.270941628" />
      </geometry>
      <material name="shirt" />
    </visual>
  </link>
  <joint name="right_shoulder_abduction" type="revolute">
    <parent link="right_shoulder_cross" />
    <child link="right_upper_arm" />
    <origin xyz="0 0 0" />
    <axis xyz="-1 0 0" />
    <limit lower="-0.523598776" upper="2.0943951" effort="58.7018955" velocity="12" />
  </joint>
  <link name="right_forearm">
    <inertial>
      <origin xyz="0.003802224 -0.004471819 -0.178522713" />
      <mass value="1.6756487" />
      <inertia ixx="0.026214088" ixy="-0.00010022" ixz="0.000504183" iyy="0.025508433" iyz="0.000599639" izz="0.001609238" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.036969121" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.283079013" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.02397997" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.141539507" rpy="0 3.14159265 0" />
      <geometry>
        <cylinder radius="0.027876715" length="0.283079013" />
      </geometry>
      <material name="skin" />
    </visual>
  </link>
  <joint name="right_elbow_flexion" type="revolute">
    <parent link="right_upper_arm" />
    <child link="right_forearm" />
    <origin xyz="0 0 -0.270941628" />
    <axis xyz="0 -1 0" />
    <limit lower="0" upper="2.70526034" effort="58.7018955" velocity="16" />
  </joint>
  <link name="right_hand">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
    <visual>
      <origin xyz="0 0 0.025129236" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.0361861" />
      </geometry>
      <material name="skin" />
    </visual>
    <visual>
      <origin xyz="0.006031017 0 -0.030155083" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.026134406" />
      </geometry>
      <material name="skin" />
    </visual>
  </link>
  <joint name="right_hand_mount" type="fixed">
    <parent link="right_forearm" />
    <child link="right_hand" />
    <origin xyz="0 0 -0.362921812" />
  </joint>
  <link name="imu_left_foot">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_left_foot_mount" type="fixed">
    <parent link="left_foot" />
    <child link="imu_left_foot" />
    <origin xyz="0.070361861 0 -0.005025847" />
  </joint>
  <link name="imu_left_shank">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_left_shank_mount" type="fixed">
    <parent link="left_shank" />
    <child link="imu_left_shank" />
    <origin xyz="0 0.045232625 -0.281389378" />
  </joint>
  <link name="imu_left_thigh">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_left_thigh_mount" type="fixed">
    <parent link="left_thigh" />
    <child link="imu_left_thigh" />
    <origin xyz="0 0.070361861 -0.237548823" />
  </joint>
  <link name="imu_right_foot">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_right_foot_mount" type="fixed">
    <parent link="right_foot" />
    <child link="imu_right_foot" />
    <origin xyz="0.070361861 0 -0.005025847" />
  </joint>
  <link name="imu_right_shank">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_right_shank_mount" type="fixed">
    <parent link="right_shank" />
    <child link="imu_right_shank" />
    <origin xyz="0 -0.045232625 -0.281389378" />
  </joint>
  <link name="imu_right_thigh">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_right_thigh_mount" type="fixed">
    <parent link="right_thigh" />
    <child link="imu_right_thigh" />
    <origin xyz="0 -0.070361861 -0.237548823" />
  </joint>
  <link name="imu_waist">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_waist_mount" type="fixed">
    <parent link="pelvis" />
    <child link="imu_waist" />
    <origin xyz="-0.100516944 0 0.100516944" />
  </joint>
  <link name="imu_hand">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_hand_mount" type="fixed">
    <parent link="right_hand" />
    <child link="imu_hand" />
    <origin xyz="0 0 0" />
  </joint>
  <link name="imu_pocket">
    <inertial>
      <origin xyz="0 0 0" />
      <mass value="0" />
      <inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0" />
    </inertial>
  </link>
  <joint name="imu_pocket_mount" type="fixed">
    <parent link="right_thigh" />
    <child link="imu_pocket" />
    <origin xyz="0.070361861 -0.040206778 -0.129572085" />
  </joint>
</robot>
