"""Sets of points, their evaluation and their Dataset. No files."""
