"""The probabilities of one update, and their layout over all states."""
