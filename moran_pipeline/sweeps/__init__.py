"""Sets of points: writing, selecting and evaluating them, and their Dataset. No files."""
