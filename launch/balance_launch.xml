<?xml version="1.0" encoding="UTF-8"?>
<!-- A full-assistance exoskeleton walks a wearer whose legs have no strength, and balances along the references. -->
<launch>
  <!-- An argument that is left empty comes from the parameter files; their default is in brackets. -->
  <arg name="footsteps" default="" description="A table of footsteps, as gait exo takes (20 steps with a turn)" />
  <arg name="feedback" default="" description="Correct the capture point (true)" />
  <arg name="height" default="" description="The wearer's height [m] (1.75)" />
  <arg name="mass" default="" description="The wearer's mass [kg] (73.0)" />
  <arg name="duration" default="" description="End the launch after this much simulated time [s]; 0 for never" />
  <arg name="rviz" default="false" description="Open RViz" />
  <arg name="config" default="" description="A folder of NODE.yaml, whose values replace the defaults" />
  <arg name="namespace" default="" description="Of this walker's node and topics" />

  <group>
    <let name="gait_graph" value="balance" />
    <include file="$(dirname)/graph.py" />
  </group>
</launch>
