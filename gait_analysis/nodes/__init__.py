"""ROS 2 nodes of the analysis, and the plumbing that all nodes share."""
