"""Measures walking: recordings, estimators, symmetry and exoskeleton references."""
