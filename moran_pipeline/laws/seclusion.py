"""Groups of alleles that seldom meet the others, whose totals need planes of their own."""

from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.laws.fixation import fixation
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Structure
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


def secluded_groups(model: ModelBlock) -> Booleans:
    """Return the groups of alleles that replace each other far more often than the rest do.

    The planes of single alleles cannot weigh such a group against the others. With rare mutation,
    the flow between the states k_i = n and k_j = n is that of fitter mutants which fix. Joining
    the alleles in the order of those flows, as Kruskal's algorithm does, finds the groups.
    """
    alleles = model.alleles
    if alleles <= 3 or model.alpha.min() >= 1:
        return np.zeros((0, alleles), dtype=bool)
    kernel = model.constant_fitness("finding groups of alleles")
    mating = kernel.stages.mating.relative[0] if kernel.stages.mating else np.ones(alleles)
    advantage = np.array([kernel.log_advantage(i, 0)[0] for i in range(alleles)])
    log_alpha = np.log(model.alpha[0])
    log_weight = log_alpha + (model.n - 1) * advantage - np.log(mating)
    chances = fixation(model).probability[0]
    flows = []
    for pair in combinations(range(alleles), 2):
        weak, fit = sorted(pair, key=advantage.__getitem__)
        chance = chances[fit, weak]
        flows.append((log_weight[weak] + log_alpha[fit] + np.log(chance), weak, fit))
    groups: list[Booleans] = []
    labels, within = np.arange(alleles), np.full(alleles, -np.inf)
    for flow, i, j in sorted(flows, reverse=True):
        if labels[i] != labels[j]:
            sides = [labels == labels[i], labels == labels[j]]
            # The last two sides have the same planes, but iteration is faster with both.
            for side in sides:
                if 1 < side.sum() < alleles - 1 and flow < within[side][0] + _LOG_RARE:
                    groups.append(side)
            labels[sides[1]], within[sides[0] | sides[1]] = labels[i], flow
    return np.array(groups, dtype=bool).reshape(-1, alleles)
