"""Colours, dashes and matplotlib's settings."""
