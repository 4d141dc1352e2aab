<?xml version="1.0" encoding="UTF-8"?>
<!-- The nodes that follow any source of IMU topics. The other launch files include this one. -->
<launch>
  <!-- An argument that is left empty comes from the parameter files; their default is in brackets. -->
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="bag" default="" description="The bag's folder; empty for gait_DATE_TIME" />
  <arg name="height" default="" description="The walker's height [m] (1.75)" />
  <arg name="device_side" default="" description="The side whose step TSI and SSI describe (right)" />
  <arg name="placements" default="" description="The sensors that the step detector listens for (all)" />
  <arg name="in_order" default="" description="Wait for all those sensors, so that a run repeats exactly (false)" />
  <arg name="calibration" default="" description="A result of gait calibrate" />
  <arg name="modes" default="" description="Those that the references follow, as [level,stairs_up] (level walking)" />
  <arg name="cycle_table" default="" description="A result of gait table, for the estimator and the references (the generic body's)" />
  <arg name="finish_step" default="" description="Let a hold of the references first finish a swing (false)" />
  <arg name="use_sim_time" default="false" description="Follow the clock topic" />
  <arg name="config" default="" description="A folder of NODE.yaml, whose values replace the defaults" />
  <arg name="namespace" default="" description="Of this walker's nodes and topics" />
  <arg name="frame_prefix" default="" description="Put before every frame's name (the namespace and a slash)" />
  <arg name="publish_tf" default="" description="Broadcast the walker's frames on /tf (true)" />

  <include file="$(dirname)/graph.py" />
</launch>
