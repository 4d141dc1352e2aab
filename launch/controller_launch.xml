<?xml version="1.0" encoding="UTF-8"?>
<!-- Runs a controller's file against the simulator, a replay or live sensors: controller:=FILE. -->
<launch>
  <!-- An argument that is left empty comes from the parameter files; their default is in brackets. -->
  <arg name="controller" description="The Python file with the class Controller" />
  <arg name="set" default="" description="Its settings: NAME=VALUE, with commas between" />
  <arg name="source" default="" description="simulator, replay or live; replay with a recording, and else simulator" />
  <arg name="recording" default="" description="Path of the recording or bag to replay" />
  <arg name="device" default="" description="A device file or a shipped one, in place of the file's DEVICE" />
  <arg name="height" default="" description="The wearer's height [m] (1.75)" />
  <arg name="mass" default="" description="The wearer's mass [kg] (73.0)" />
  <arg name="speed" default="" description="The simulated wearer's speed [m/s] (1.3)" />
  <arg name="person" default="" description="A result of gait fit, in place of height, mass and the default speed" />
  <arg name="prediction" default="" description="A folder from gait predict, to walk instead of solving" />
  <arg name="flight_steps" default="" description="How many steps a flight of stairs has; 0 for no flight (0)" />
  <arg name="flight_x" default="" description="Where its first edge lies [m] (4.0)" />
  <arg name="flight_rise" default="" description="The rise of each step, negative downward [m] (0.16)" />
  <arg name="going" default="" description="From each edge to the next [m] (0.29)" />
  <arg name="seat" default="" description="The height of a seat to start on [m]; 0 for none (0.0)" />
  <arg name="lock_step" default="" description="The simulator waits for each command (true)" />
  <arg name="duration" default="" description="End after this much simulated or replayed time [s]; 0 for no limit" />
  <arg name="forward_controller" default="" description="The ros2_control controller that gets the efforts" />
  <arg name="encoders" default="device/joint_states" description="A sensor_msgs/JointState topic" />
  <arg name="left_foot" default="imu/left_foot/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="right_foot" default="imu/right_foot/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="left_shank" default="imu/left_shank/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="right_shank" default="imu/right_shank/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="left_thigh" default="imu/left_thigh/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="right_thigh" default="imu/right_thigh/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="foot" default="imu/foot/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="shank" default="imu/shank/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="thigh" default="imu/thigh/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="waist" default="imu/waist/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="hand" default="imu/hand/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="pocket" default="imu/pocket/data_raw" description="A sensor_msgs/Imu topic" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="config" default="" description="A folder of NODE.yaml, whose values replace the defaults" />

  <group>
    <let name="gait_graph" value="controller" />
    <set_remap from="device/joint_states" to="$(var encoders)" />
    <set_remap from="imu/left_foot/data_raw" to="$(var left_foot)" />
    <set_remap from="imu/right_foot/data_raw" to="$(var right_foot)" />
    <set_remap from="imu/left_shank/data_raw" to="$(var left_shank)" />
    <set_remap from="imu/right_shank/data_raw" to="$(var right_shank)" />
    <set_remap from="imu/left_thigh/data_raw" to="$(var left_thigh)" />
    <set_remap from="imu/right_thigh/data_raw" to="$(var right_thigh)" />
    <set_remap from="imu/foot/data_raw" to="$(var foot)" />
    <set_remap from="imu/shank/data_raw" to="$(var shank)" />
    <set_remap from="imu/thigh/data_raw" to="$(var thigh)" />
    <set_remap from="imu/waist/data_raw" to="$(var waist)" />
    <set_remap from="imu/hand/data_raw" to="$(var hand)" />
    <set_remap from="imu/pocket/data_raw" to="$(var pocket)" />
    <include file="$(dirname)/analysis_launch.xml" />
  </group>
</launch>
