"""What runs the controller that a user wrote for a device."""
