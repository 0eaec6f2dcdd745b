"""How users write keys and axes, in a configuration and in a figure."""
