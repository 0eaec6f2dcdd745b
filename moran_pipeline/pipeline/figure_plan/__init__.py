"""Figures before they are drawn: their entries, the points that they show, and their checks.

Every run imports this, so it imports no library for plotting or for tables.
"""
