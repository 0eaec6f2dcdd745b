"""Reading a table of points."""
