"""Groups of alleles that seldom meet the others, whose totals need planes of their own."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.laws.dynamics.rare_mutation import rare_mutation
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.parameters import MAX_FITNESS_RATIO

# A group of alleles gets planes of its own if its exchange with the others is this much rarer.
_LOG_RARE = np.log(0.1)


def planes_suffice(models: ModelBlock) -> Booleans:
    """Return for each model whether planes of alleles and of their groups separate its basins.

    That is so for constant fitness with ratios up to 1e6. A game's basins may lie anywhere.
    """
    if not models.all_have(Structure.CONSTANT_FITNESS):
        return np.zeros(len(models), dtype=bool)
    suffice = np.ones(len(models), dtype=bool)
    for stage in filter(None, models.constant_fitness("judging planes").stages):
        # Validity allows the limit a little rounding.
        suffice &= stage.relative.min(axis=1) > 0.999 / MAX_FITNESS_RATIO
    return suffice


def isolated_groups(model: ModelBlock) -> Iterator[tuple[int, ...]]:
    """Yield the groups of alleles that replace each other far more often than the rest do.

    The planes of single alleles cannot weigh such a group against the others. Joining the alleles
    in the order of their flows under rare mutation, as Kruskal's algorithm does, finds the groups.
    """
    alleles = range(model.alleles)
    if model.alpha.min() >= 1:
        return
    log_flows = rare_mutation(model).log_flows[0]
    groups: list[tuple[int, ...]] = [(allele,) for allele in alleles]
    within: dict[tuple[int, ...], float] = {}
    for i, j in sorted(combinations(alleles, 2), key=lambda pair: -log_flows[pair]):
        if groups[i] == groups[j]:
            continue
        for side in (groups[i], groups[j]):
            if 1 < len(side) < len(alleles) - 1 and log_flows[i, j] < within[side] + _LOG_RARE:
                yield side
        joined = groups[i] + groups[j]
        within[joined] = log_flows[i, j]
        for allele in joined:
            groups[allele] = joined
