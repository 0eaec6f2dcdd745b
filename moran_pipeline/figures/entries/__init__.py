"""What a figure's entry in a configuration says: its keys, checks and caption."""
