"""Analyses that stand beside the parametric models and are not ranked with them."""
