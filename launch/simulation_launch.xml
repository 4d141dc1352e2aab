<?xml version="1.0" encoding="UTF-8"?>
<!-- Predicts a gait, walks it in PyBullet, and analyses the simulated IMUs. -->
<launch>
  <arg name="speed" default="1.3" description="Walking speed [m/s]" />
  <arg name="height" default="1.75" description="The walker's height [m]" />
  <arg name="mass" default="73.0" description="The walker's mass [kg]" />
  <arg name="sex" default="male" description="male or female" />
  <arg name="carry" default="none" description="none, swinging, texting or phoning" />
  <arg name="load" default="0.0" description="Mass in the hand [kg]; needs a carry mode" />
  <arg name="carry_side" default="right" description="The hand that carries" />
  <arg name="prosthesis" default="" description="SIDE:transtibial or SIDE:transfemoral" />
  <arg name="prediction" default="" description="A folder from gait predict, to walk instead of solving" />
  <arg name="mode" default="physics" description="physics or playback" />
  <arg name="duration" default="0.0" description="End the launch after this much simulated time [s]; 0 for never" />
  <arg name="placements" default="[left_foot, right_foot]" description="The sensors that the step detector uses" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="config" default="$(find-pkg-share gait_suite)/config" description="The folder of parameter files" />

  <let name="listeners" value="step_detector symmetry exo_reference" />
  <let name="listeners" value="$(var listeners) recorder" if="$(var record)" />

  <node pkg="gait_suite" exec="optimizer" output="screen" respawn="true" respawn_max_retries="3">
    <param from="$(var config)/optimizer.yaml" />
    <param name="speed_m_s" value="$(var speed)" />
    <param name="height_m" value="$(var height)" />
    <param name="mass_kg" value="$(var mass)" />
    <param name="sex" value="$(var sex)" />
    <param name="carry" value="$(var carry)" />
    <param name="load_kg" value="$(var load)" />
    <param name="carry_side" value="$(var carry_side)" />
    <param name="prosthesis" value="$(var prosthesis)" type="str" />
    <param name="prediction" value="$(var prediction)" type="str" />
  </node>
  <node pkg="gait_suite" exec="simulator" output="screen" on_exit="shutdown">
    <param from="$(var config)/simulator.yaml" />
    <param name="mode" value="$(var mode)" />
    <param name="duration_s" value="$(var duration)" />
    <param name="wait_for" value="$(var listeners)" />
  </node>
  <include file="$(dirname)/analysis_launch.xml">
    <arg name="device_side" value="$(var carry_side)" />
    <arg name="use_sim_time" value="true" />
  </include>
</launch>
