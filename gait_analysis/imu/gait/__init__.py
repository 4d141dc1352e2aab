"""The wearer's mode, phase and pace, and the sign of a sensor's axis, by a hidden Markov filter on the cycle table."""
