<?xml version="1.0" encoding="UTF-8"?>
<!-- Runs each case of a specification through the simulation's nodes, with one bag each. -->
<launch>
  <arg name="spec" default="$(find-pkg-share gait_suite)/config/experiment-example.yaml" description="The conditions" />
  <arg name="out" default="out/experiment" description="The folder for the bags" />
  <arg name="rviz" default="false" description="Open RViz" />

  <!-- A launch file cannot loop, so a command starts and stops the nodes for each case. -->
  <executable cmd="gait experiment $(var spec) --out $(var out) --keep-network" output="screen" on_exit="shutdown"
              sigterm_timeout="20" />
  <node pkg="rviz2" exec="rviz2" args="-d $(find-pkg-share gait_suite)/config/gait.rviz" if="$(var rviz)" />
</launch>
