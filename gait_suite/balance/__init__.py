"""A full-assistance exoskeleton that stands and walks a wearer whose legs have no strength, along the references."""

from gait_suite.balance.controller import BalanceController
from gait_suite.balance.trial import BalanceTrial, practice_walk, wearing_the_exoskeleton

__all__ = ["BalanceController", "BalanceTrial", "practice_walk", "wearing_the_exoskeleton"]
