"""Runs of the update rule itself, which check the kernel because they do not use it."""

MAX_UPDATES = 10**13
MAX_SEED = 2**64
