"""Nested dissection of the states.

A move changes any k_i, and any k_i + k_j, by at most 1. So the states on which one such height is
constant separate those below from those above. Each side is cut again in the same way.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.markov.chain import Dissection
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.model.states import all_states

# Cutting a set this small costs more than it saves.
_LEAF = 16


@lru_cache(maxsize=1)
def dissect(n: int, alleles: int) -> Dissection:
    """Return an order of elimination. It depends on no other parameter, so a sweep reuses it."""
    counts = all_states(n, alleles).T
    heights = np.array([sum(counts[i] for i in group) for group in _groups(alleles)])
    order = np.arange(counts.shape[1], dtype=np.int32)
    nodes = np.empty((len(order), 4), dtype=np.int32)
    count = _cut_all(heights, order, nodes, np.zeros(n + 1, dtype=np.int32))
    # The nodes were found from the root down, and are eliminated from the leaves up.
    start, depth, *children = nodes[:count][::-1].T
    below = np.column_stack(children)
    return Dissection(
        order,
        np.append(start, np.int32(len(order))),
        np.where(below < 0, below, count - 1 - below),
        depth.copy(),
    )


def _groups(alleles: int) -> list[tuple[int, ...]]:
    """Return the groups of one or two alleles. A group and its complement give the same planes."""
    return [
        group
        for size in (1, 2)
        for group in combinations(range(alleles), size)
        if 2 * size < alleles or (2 * size == alleles and 0 in group)
    ]


@compiled
def _cut_all(heights: Integers, order: Integers, nodes: Integers, tally: Integers) -> int:
    """Rearrange `order`, fill `nodes` with (start, depth, two children), and count them."""
    spare = np.empty_like(order)
    waiting = [(0, len(order), -1, 0)]
    count = 0
    while waiting:
        start, stop, parent, side = waiting.pop()
        nodes[count, 1] = nodes[parent, 1] + 1 if count else 0
        nodes[count, 2] = nodes[count, 3] = -1
        if count:
            nodes[parent, 2 + side] = count
        if stop - start > _LEAF:
            region = order[start:stop]
            group, level, below, above = _best_plane(heights, region, tally)
            if below:
                _partition(region, heights[group], level, below, above, spare)
                waiting.append((start, start + below, count, 0))
                waiting.append((start + below, start + below + above, count, 1))
                start += below + above
        nodes[count, 0] = start
        count += 1
    return count


@compiled
def _best_plane(heights: Integers, region: Integers, tally: Integers) -> tuple[int, int, int, int]:
    """Return the group and level of the best cut, and how many states lie below and above it.

    The best has the fewest states for each pair that it separates. `tally` is left as zeros.
    """
    best, best_score = (0, 0, 0, 0), 0.0
    for group in range(len(heights)):
        height = heights[group]
        lowest, highest = len(tally), 0
        for state in region:
            level = height[np.uint32(state)]
            tally[np.uint32(level)] += 1
            lowest, highest = min(lowest, level), max(highest, level)
        below = 0
        for level in range(lowest, highest + 1):
            above = len(region) - below - tally[level]
            if below * above > best_score * tally[level]:
                best, best_score = (group, level, below, above), below * above / tally[level]
            below += tally[level]
            tally[level] = 0
    return best


@compiled
def _partition(
    region: Integers, height: Integers, level: int, below: int, above: int, spare: Integers
) -> None:
    """Put the states below the plane first, then those above it, then those on it."""
    low, high, on = 0, below, below + above
    for state in region:
        if height[np.uint32(state)] < level:
            spare[low] = state
            low += 1
        elif height[np.uint32(state)] > level:
            spare[high] = state
            high += 1
        else:
            spare[on] = state
            on += 1
    for index in range(len(region)):
        region[index] = spare[index]
