"""Payoffs, and the fitness that selection makes of them."""
