"""Figures: how they are written and checked, and in `drawing` how they are drawn.

Every run plans its figures, so only `drawing` imports matplotlib.
"""
