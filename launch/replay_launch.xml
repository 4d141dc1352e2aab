<?xml version="1.0" encoding="UTF-8"?>
<!-- Replays a recording or bag through the analysis nodes, and ends with it. -->
<launch>
  <arg name="recording" description="Path of the recording or bag" />
  <arg name="placement" default="" description="Where the sensor of a single file was worn, or the one to replay" />
  <arg name="duration" default="0.0" description="End after this much of the recording [s]; 0 for all of it" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="record" default="false" description="Write a rosbag2" />
  <arg name="config" default="$(find-pkg-share gait_suite)/config" description="The folder of parameter files" />

  <let name="listeners" value="step_detector symmetry exo_reference" />
  <let name="listeners" value="$(var listeners) recorder" if="$(var record)" />

  <node pkg="gait_suite" exec="replay" output="screen" on_exit="shutdown">
    <param from="$(var config)/replay.yaml" />
    <param name="recording" value="$(var recording)" type="str" />
    <param name="placement" value="$(var placement)" type="str" />
    <param name="duration_s" value="$(var duration)" />
    <param name="wait_for" value="$(var listeners)" />
  </node>
  <include file="$(dirname)/analysis_launch.xml">
    <arg name="use_sim_time" value="true" />
  </include>
</launch>
