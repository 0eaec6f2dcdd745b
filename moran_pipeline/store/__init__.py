"""The results folder: its files, what in it is up to date, and its upkeep."""
