"""The laws of a model's counts, whether solved, in closed form or simulated, as plain arrays."""
