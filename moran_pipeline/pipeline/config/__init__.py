"""Reading and checking a configuration and its table of points."""
