"""The results that a figure shows, and how they are selected."""
