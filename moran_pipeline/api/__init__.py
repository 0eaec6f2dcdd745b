"""The objects and functions that users hold."""
