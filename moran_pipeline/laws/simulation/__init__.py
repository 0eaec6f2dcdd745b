"""Simulated trajectories, and estimates of laws with their standard errors."""
