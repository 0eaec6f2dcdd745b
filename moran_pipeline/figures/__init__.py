"""Figures: what they show (`data`), what a user asks for (`entries`), and their `drawing`.

An entry is one figure under `figures` in a configuration. Every run checks its entries while it
plans, and matplotlib is slow to load, so only `drawing` imports it.
"""
