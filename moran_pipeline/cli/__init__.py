"""The `moran` command."""
