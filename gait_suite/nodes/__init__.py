"""The ROS nodes that need both the analysis and the model of the body."""
