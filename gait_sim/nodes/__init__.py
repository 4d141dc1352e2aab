"""ROS 2 nodes that predict and simulate walking."""
