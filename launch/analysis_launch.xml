<?xml version="1.0" encoding="UTF-8"?>
<!-- The nodes that follow any source of IMU topics. The other launch files include this one. -->
<launch>
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="bag" default="" description="The bag's folder; empty for gait_DATE_TIME" />
  <arg name="height" default="1.75" description="The walker's height [m]" />
  <arg name="device_side" default="right" description="The side whose step TSI and SSI describe" />
  <arg name="placements" description="The sensors that the step detector listens for"
       default="[left_foot, right_foot, left_shank, right_shank, left_thigh, right_thigh, foot, waist, hand, pocket]" />
  <arg name="in_order" default="false" description="Wait for all those sensors, so that a run repeats exactly" />
  <arg name="calibration" default="" description="A result of gait calibrate" />
  <arg name="use_sim_time" default="false" description="Follow the clock topic" />
  <arg name="config" default="$(find-pkg-share gait_suite)/config" description="The folder of parameter files" />

  <group>
    <node pkg="gait_suite" exec="step_detector" output="screen" respawn="true" respawn_max_retries="3">
      <param from="$(var config)/step_detector.yaml" />
      <param name="height_m" value="$(var height)" />
      <param name="placements" value="$(var placements)" />
      <param name="in_order" value="$(var in_order)" />
      <param name="calibration" value="$(var calibration)" type="str" />
    </node>
    <node pkg="gait_suite" exec="symmetry" output="screen" respawn="true" respawn_max_retries="3">
      <param from="$(var config)/symmetry.yaml" />
      <param name="device_side" value="$(var device_side)" />
    </node>
    <node pkg="gait_suite" exec="recorder" output="screen" respawn="true" respawn_max_retries="3" if="$(var record)">
      <param from="$(var config)/recorder.yaml" />
      <param name="bag" value="$(var bag)" type="str" />
    </node>
    <!-- The nodes above go by their messages' stamps, and are spared the cost of the clock. -->
    <set_parameter name="use_sim_time" value="$(var use_sim_time)" />
    <node pkg="gait_suite" exec="exo_reference" output="screen" respawn="true" respawn_max_retries="3">
      <param from="$(var config)/exo_reference.yaml" />
      <param name="height_m" value="$(var height)" />
    </node>
    <node pkg="rviz2" exec="rviz2" args="-d $(find-pkg-share gait_suite)/config/gait.rviz" if="$(var rviz)" />
  </group>
</launch>
