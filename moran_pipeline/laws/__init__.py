"""Stationary laws, closed formulas and simulation, as plain arrays."""
