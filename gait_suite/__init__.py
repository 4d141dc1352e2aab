"""Joins simulation and analysis: the `gait` command and its reports."""
