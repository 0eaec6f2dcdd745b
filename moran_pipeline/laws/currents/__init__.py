"""Stationary probability currents, and whether a chain is reversible."""
