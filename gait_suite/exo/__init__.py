"""Exoskeleton references for a whole walk: joins the sources, the cart-table references and the whole-body fit."""

from gait_suite.exo.whole_walk import WalkReferences, references_of

__all__ = ["WalkReferences", "references_of"]
