"""Drawing with matplotlib: a file for each kind of figure, and what the kinds share."""
