"""Runs the node graph without `ros2 launch`, and reads back what it recorded."""
