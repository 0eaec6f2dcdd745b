"""The formats of single files."""
