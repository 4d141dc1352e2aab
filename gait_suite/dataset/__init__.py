"""Synthetic gait databases: a specification of cases, each of which becomes a recording with its truth."""

from gait_suite.dataset.build import build_dataset
from gait_suite.dataset.spec import read_spec
from gait_suite.dataset.store import read_index

__all__ = ["build_dataset", "read_index", "read_spec"]
