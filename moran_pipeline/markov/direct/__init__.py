"""Stationary laws by Gaussian elimination, in forms that never subtract."""
