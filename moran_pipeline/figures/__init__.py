"""The figure kinds, a file each, and their common style."""
