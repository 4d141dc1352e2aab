"""Holds the sensors against each other, and their strides against what can be true: live, and in a recording."""
