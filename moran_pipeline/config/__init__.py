"""From a configuration file and its table of points to a checked sweep."""
