"""Samples and laws in time, by their definitions, as {state: probability}."""

from collections import defaultdict
from itertools import product
from math import comb, prod

import numpy as np


def sample(law, size):
    """Weigh each set of counts by the number of ways to draw it."""
    found = defaultdict(int)
    for state, probability in law.items():
        for drawn in product(*(range(min(count, size) + 1) for count in state)):
            if sum(drawn) == size:
                found[drawn] += probability * prod(map(comb, state, drawn)) / comb(sum(state), size)
    return dict(sorted(found.items()))


def after(chain, start, updates):
    """Multiply by the kernel's powers of two."""
    rows = chain.matrix()
    power = np.array([[rows[x].get(y, 0) for y in rows] for x in rows], dtype=object)
    law = np.array([chain.number(int(x == tuple(start))) for x in rows], dtype=object)
    while updates:
        law = law @ power if updates % 2 else law
        power = power @ power if (updates := updates // 2) else None
    return dict(zip(rows, law, strict=True))


def distance(law, other):
    return sum(abs(law[state] - other[state]) for state in law) / 2
