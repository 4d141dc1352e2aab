<?xml version="1.0" encoding="UTF-8"?>
<!-- An exoskeleton in the loop: simulated IMUs, the gait phase, a controller, and its torques on the walker. -->
<launch>
  <arg name="controller" default="true" description="Start the example controller; false to run your own" />
  <arg name="joint" default="ankle" description="ankle or hip" />
  <arg name="torque" default="25.0" description="The assistance's peak [N·m]" />
  <arg name="shift" default="0.0" description="Delays the assistance by this share of the stride" />
  <arg name="exo_mass" default="4.0" description="The device's mass [kg]" />
  <arg name="lock_step" default="false" description="Wait for exo/effort, so that a run can be repeated" />
  <arg name="speed" default="1.3" description="Walking speed [m/s]" />
  <arg name="height" default="1.75" description="The wearer's height [m]" />
  <arg name="mass" default="73.0" description="The wearer's mass [kg]" />
  <arg name="prediction" default="" description="A folder from gait predict, to walk instead of solving" />
  <arg name="duration" default="0.0" description="End the launch after this much simulated time [s]; 0 for never" />
  <arg name="placements" default="[left_foot, right_foot]" description="The sensors that the step detector uses" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="config" default="$(find-pkg-share gait_suite)/config" description="The folder of parameter files" />

  <let name="listeners" value="step_detector symmetry exo_reference" />
  <let name="listeners" value="$(var listeners) assist_controller" if="$(var controller)" />
  <let name="listeners" value="$(var listeners) recorder" if="$(var record)" />

  <node pkg="gait_suite" exec="optimizer" output="screen" respawn="true" respawn_max_retries="3">
    <param from="$(var config)/optimizer.yaml" />
    <param name="speed_m_s" value="$(var speed)" />
    <param name="height_m" value="$(var height)" />
    <param name="mass_kg" value="$(var mass)" />
    <param name="prediction" value="$(var prediction)" type="str" />
  </node>
  <node pkg="gait_suite" exec="simulator" output="screen" on_exit="shutdown">
    <param from="$(var config)/simulator.yaml" />
    <param name="mode" value="physics" />
    <param name="exo_mass_kg" value="$(var exo_mass)" />
    <param name="lock_step" value="$(var lock_step)" />
    <param name="duration_s" value="$(var duration)" />
    <param name="wait_for" value="$(var listeners)" />
  </node>
  <node pkg="gait_suite" exec="assist_controller" output="screen" respawn="true" respawn_max_retries="3"
        if="$(var controller)">
    <param from="$(var config)/assist_controller.yaml" />
    <param name="use_sim_time" value="true" />
    <param name="joint" value="$(var joint)" />
    <param name="torque_nm" value="$(var torque)" />
    <param name="shift" value="$(var shift)" />
  </node>
  <include file="$(dirname)/analysis_launch.xml">
    <arg name="use_sim_time" value="true" />
    <arg name="in_order" value="$(var lock_step)" />
  </include>
</launch>
