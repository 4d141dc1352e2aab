"""Exoskeleton references for a whole walk: joins the sources, the cart-table references and the whole-body fit."""
