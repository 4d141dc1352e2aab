<?xml version="1.0" encoding="UTF-8"?>
<!-- Predicts a gait, walks it in PyBullet, and analyses the simulated IMUs. -->
<launch>
  <!-- An argument that is left empty comes from the parameter files; their default is in brackets. -->
  <arg name="speed" default="" description="Walking speed [m/s] (1.3)" />
  <arg name="height" default="" description="The walker's height [m] (1.75)" />
  <arg name="mass" default="" description="The walker's mass [kg] (73.0)" />
  <arg name="sex" default="" description="male or female (male)" />
  <arg name="carry" default="" description="none, swinging, texting or phoning (none)" />
  <arg name="load" default="" description="Mass in the hand [kg]; needs a carry mode (0.0)" />
  <arg name="carry_side" default="" description="The hand that carries (right)" />
  <arg name="prosthesis" default="" description="SIDE:transtibial or SIDE:transfemoral" />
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
  <arg name="mode" default="" description="physics or playback (physics)" />
  <arg name="duration" default="" description="End the launch after this much simulated time [s]; 0 for never" />
  <arg name="placements" default="" description="The sensors that the step detector uses (both feet)" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="config" default="" description="A folder of NODE.yaml, whose values replace the defaults" />

  <group>
    <let name="gait_graph" value="simulation" />
    <include file="$(dirname)/analysis_launch.xml" />
  </group>
</launch>
