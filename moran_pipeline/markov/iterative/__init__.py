"""Stationary laws by iteration, for chains too large to eliminate."""
