"""How alike the two sides of a gait are."""

from gait_analysis.symmetry.steps import step_share, step_times

__all__ = ["step_share", "step_times"]
