"""Nested dissection (George, 1973): an order of elimination that keeps the factors sparse.

Call a count k_i, or a sum k_i + k_j, a height. A move changes each height by at most 1. So the
plane of states at which one height has a given level separates the states below it from those above
it. Each side is cut again in the same way, and a plane is eliminated after its two sides.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.markov.chain import Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.model.states import all_states

# Cutting a set this small costs more than it saves.
_LEAF = 12


@lru_cache(maxsize=1)
def dissect(n: int, alleles: int) -> Dissection:
    """Return an order of elimination. It depends on no other parameter, so a sweep reuses it."""
    counts = all_states(n, alleles).T
    heights = np.array([sum(counts[i] for i in group) for group in _groups(alleles)], np.uint32)
    order = np.arange(counts.shape[1], dtype=np.uint32)
    nodes = np.empty((len(order), 4), dtype=np.int32)
    exposure, tally = np.zeros(len(order), dtype=np.uint8), np.zeros(n + 1, dtype=np.int64)
    count = _cut_all(heights, exposure, order, np.empty_like(order), tally, nodes)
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
def _cut_all(
    heights: Integers,
    exposure: Integers,
    order: Integers,
    spare: Integers,
    tally: Integers,
    nodes: Integers,
) -> int:
    """Rearrange `order`, fill `nodes` with (start, depth, two children), and count them.

    A state's `exposure` counts the earlier cuts that it touches.
    """
    waiting = [(0, len(order), -1, 0)]
    count = 0
    while len(waiting) > 0:
        start, stop, parent, side = waiting.pop()
        nodes[count, 1] = nodes[parent, 1] + 1 if count else 0
        nodes[count, 2] = nodes[count, 3] = -1
        if count:
            nodes[parent, 2 + side] = count
        if stop - start > _LEAF:
            region = order[start:stop]
            group, level, below, above = _best_plane(heights, exposure, region, tally)
            if below:
                _partition(region, heights[group], level, below, above, exposure, spare)
                waiting.append((start, start + below, count, 0))
                waiting.append((start + below, start + below + above, count, 1))
                start += below + above
        nodes[count, 0] = start
        count += 1
    return count


@subroutine
def _best_plane(
    heights: Integers, exposure: Integers, region: Integers, tally: Integers
) -> tuple[int, int, int, int]:
    """Return the group and level of the best cut, and how many states lie below and above it.

    The best is small and splits the work evenly. Work grows with a side's share of the states and
    with its share of the boundary; counting both saves a fifth of the arithmetic.
    """
    best = (0, 0, 0, 0)
    best_score = 0.0
    size = len(region)
    for group in range(len(heights)):
        lowest = np.uint32(len(tally))
        highest = np.uint32(0)
        exposed = 0
        for state in region:
            level, touches = heights[group, state], int(exposure[state])
            # One addition counts both: states in the low 32 bits, and exposure above them.
            tally[level] += 1 + (touches << 32)
            lowest = min(lowest, level)
            highest = max(highest, level)
            exposed += touches
        weight = size / max(2 * exposed, 1)
        below = 0
        work_below = 0.0
        work_above = size + weight * exposed
        for level in range(np.int64(lowest), np.int64(highest) + 1):
            on = tally[level] & 0xFFFFFFFF
            work_on, tally[level] = on + weight * (tally[level] >> 32), 0
            above, work_above = size - below - on, work_above - work_on
            # The last factor holds back cuts that only peel off the exposed layer.
            score = work_below * work_above * min(8 * below, 8 * above, size)
            if score > best_score * max(on, 1):
                best, best_score = (group, level, below, above), score / max(on, 1)
            below += on
            work_below += work_on
    return best


@subroutine
def _partition(
    region: Integers,
    height: Integers,
    level: int,
    below: int,
    above: int,
    exposure: Integers,
    spare: Integers,
) -> None:
    """Put the states below the plane first, then those above it, then those on it."""
    low = 0
    high = below
    on = below + above
    for state in region:
        offset = height[state] - level
        exposure[state] += abs(offset) == 1
        unless_below = high if offset > 0 else on
        spare[np.uint32(low if offset < 0 else unless_below)] = state
        low += offset < 0
        high += offset > 0
        on += offset == 0
    for index in range(len(region)):
        region[index] = spare[index]
