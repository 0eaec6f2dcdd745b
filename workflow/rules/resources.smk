"""What a batch needs, from its estimated cost. Each retry doubles the memory and the time."""

MEMORY_MARGIN = 1.5
# Estimates hold to a factor of two on one machine; a cluster's node or disk may be much slower.
TIME_MARGIN = 5
MINUTES_TO_START = 5


def threads_of_batch(wildcards):
    return plan.batches[wildcards.batch].threads


def memory_of_batch(wildcards, attempt):
    return megabytes(plan.batches[wildcards.batch].memory * MEMORY_MARGIN * 2 ** (attempt - 1))


def minutes_of_batch(wildcards, attempt):
    minutes = MINUTES_TO_START + plan.batches[wildcards.batch].seconds * TIME_MARGIN / 60
    return math.ceil(minutes * 2 ** (attempt - 1))
