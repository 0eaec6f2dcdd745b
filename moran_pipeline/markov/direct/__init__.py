"""Stationary laws by direct methods, which never subtract."""
