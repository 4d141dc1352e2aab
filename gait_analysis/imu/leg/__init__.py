"""Events and strides from sensors on the feet, shanks and thighs."""
