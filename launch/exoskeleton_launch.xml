<?xml version="1.0" encoding="UTF-8"?>
<!-- An exoskeleton in the loop: simulated IMUs, the gait phase, a controller, and its torques on the walker. -->
<launch>
  <!-- An argument that is left empty comes from the parameter files; their default is in brackets. -->
  <arg name="controller" default="true" description="Start the example controller; false to run your own" />
  <arg name="joint" default="" description="ankle or hip (ankle)" />
  <arg name="torque" default="" description="The assistance's peak [N m] (25.0)" />
  <arg name="shift" default="" description="Delays the assistance by this share of the stride (0.0)" />
  <arg name="profile" default="" description="A table of torques by phase, to play in place of the pulse" />
  <arg name="wearer" default="" description="yielding or reactive (yielding)" />
  <arg name="exo_mass" default="" description="The device's mass [kg] (4.0)" />
  <arg name="lock_step" default="" description="Wait for exo/effort, so that a run can be repeated (false)" />
  <arg name="speed" default="" description="Walking speed [m/s] (1.3)" />
  <arg name="height" default="" description="The wearer's height [m] (1.75)" />
  <arg name="mass" default="" description="The wearer's mass [kg] (73.0)" />
  <arg name="slope" default="" description="How the ground rises [degrees] (0.0)" />
  <arg name="flight_steps" default="" description="How many steps a flight of stairs has; 0 for no flight (0)" />
  <arg name="flight_x" default="" description="Where its first edge lies [m] (4.0)" />
  <arg name="flight_rise" default="" description="The rise of each step, negative downward [m] (0.16)" />
  <arg name="going" default="" description="From each edge to the next [m] (0.29)" />
  <arg name="seat" default="" description="The height of a seat to start on [m]; 0 for none (0.0)" />
  <arg name="cadence" default="" description="Steps a minute; 0 predicts it (0.0)" />
  <arg name="backpack" default="" description="Mass on the back [kg] (0.0)" />
  <arg name="add_mass" default="" description="SEGMENT:KG, with commas between" />
  <arg name="weak" default="" description="JOINT:SHARE, with commas between" />
  <arg name="stiff" default="" description="JOINT:NM_PER_RAD, with commas between" />
  <arg name="range" default="" description="JOINT:DEG:DEG, with commas between" />
  <arg name="leg_difference" default="" description="How much shorter the right leg is [m] (0.0)" />
  <arg name="prosthesis_part" default="" description="PART:VALUE, with commas between" />
  <arg name="device" default="" description="A device file, or the name of a shipped one" />
  <arg name="person" default="" description="A result of gait fit, in place of height, mass and the default speed" />
  <arg name="prediction" default="" description="A folder from gait predict, to walk instead of solving" />
  <arg name="duration" default="" description="End the launch after this much simulated time [s]; 0 for never" />
  <arg name="placements" default="" description="The sensors that the step detector uses (both feet)" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="config" default="" description="A folder of NODE.yaml, whose values replace the defaults" />

  <group>
    <let name="gait_graph" value="exoskeleton" />
    <include file="$(dirname)/analysis_launch.xml" />
  </group>
</launch>
