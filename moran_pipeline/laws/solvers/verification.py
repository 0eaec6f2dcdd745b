"""Checks that stored numbers are the stationary law of their model.

The first check is global balance: as much probability must enter each state as leaves it. That
misses a wrong weight of a whole region if only rare mutations connect it to the rest. So the flows
must also balance across cuts of the states. Each allele i and count c give a cut, between the
states with k_i ≤ c and all others. So does the total count of a group of alleles that seldom
replaces, or is replaced by, any other.

These cuts need not separate the basins of a game, and the probabilities between those may have
underflowed. Such a model is solved again, and the two laws are compared.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, chunks
from moran_pipeline.laws.dynamics.rare_mutation import rare_mutation
from moran_pipeline.laws.joint_and_marginal import JointLaws, Laws
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.parameters import MAX_FITNESS_RATIO
from moran_pipeline.model.states import all_states, state_index

# No method promises the digits of a probability below 1e-290.
_NEGLIGIBLE = 1e-289
# The relative error of every method is at most half of this.
_AGREEMENT = 2e-10
# A group of alleles gets cuts of its own if its exchange with the others is this much rarer.
_LOG_RARE = np.log(0.1)


def has_moderate_fitness(models: ModelBlock) -> Booleans:
    """Return whether each model has constant fitness, with no ratio above 1e6.

    The cuts separate all basins of such a model, so a law that passes `law_faults` is right. The
    basins of any other model may lie anywhere.
    """
    if not models.all_have(Structure.CONSTANT_FITNESS):
        return np.zeros(len(models), dtype=bool)
    suffice = np.ones(len(models), dtype=bool)
    for stage in filter(None, models.constant_fitness("the check of balance").stages):
        # Validity allows the limit a little rounding.
        suffice &= stage.relative.min(axis=1) > 0.999 / MAX_FITNESS_RATIO
    return suffice


def faults_of(models: ModelBlock, laws: Sequence[Laws]) -> Iterator[tuple[int, str]]:
    """Yield each row whose laws are not those of its model, with a cause."""
    is_joint = laws[0].extent == "joint"
    if is_joint:
        log_probability = np.concatenate([each.joint.log_probability for each in laws])
        probability = np.concatenate([each.joint.probability for each in laws])
        causes = dict(
            law_faults(ProbabilityTable(models, laws[0].method, log_probability, probability))
        )
    else:
        causes = {row: cause for row, each in enumerate(laws) for cause in _marginal_faults(each)}
    yield from causes.items()
    # The marginals of more alleles would need several solves, so only their sums are checked.
    if is_joint or models.alleles == 2:
        is_unproved = ~has_moderate_fitness(models)
        is_unproved[list(causes)] = False
        yield from _unlike_new_solves(models, laws, np.flatnonzero(is_unproved).tolist())


def _unlike_new_solves(
    models: ModelBlock, laws: Sequence[Laws], rows: list[int]
) -> Iterator[tuple[int, str]]:
    if not rows:
        return
    solved = JointLaws(stationary_laws(models[np.array(rows)]))
    for index, row in enumerate(rows):
        if laws[row].extent == "joint":
            stored, new = laws[row].joint.probability[0], solved.joint.probability[index]
        else:
            stored = np.vstack(laws[row].marginals)
            new = np.array([marginal[index] for marginal in solved.marginals])
        if not np.allclose(stored, new, rtol=_AGREEMENT, atol=_NEGLIGIBLE):
            yield row, "it differs from a new solve"


def law_faults(laws: ProbabilityTable) -> Iterator[tuple[int, str]]:
    """Yield each row that is not its model's stationary law, with the first test that it fails."""

    def agree(first: Floats, second: Floats | int) -> Booleans:
        is_close = np.abs(first - second) <= laws.method.tolerance * second + _NEGLIGIBLE
        return np.asarray(is_close.reshape(len(laws), -1).all(axis=1))

    with np.errstate(all="ignore"):
        entering, leaving, rising, falling = _flows(laws.models, laws.probability)
        tests = {
            "its probabilities do not sum to 1": agree(laws.probability.sum(axis=1), 1),
            "its two columns disagree": agree(laws.probability, np.exp(laws.log_probability)),
            "it is not in balance under the kernel": agree(entering, leaving)
            & agree(rising[..., :-1], falling[..., 1:]),
        }
    for row in np.flatnonzero(~np.all(list(tests.values()), axis=0)).tolist():
        yield row, next(cause for cause, passed in tests.items() if not passed[row])


def _marginal_faults(laws: Laws) -> Iterator[str]:
    """Yield what is wrong with one model's marginals, as far as that shows without the states."""
    n = laws.models.n
    probability = np.vstack(laws.marginals)
    if not np.allclose(probability.sum(axis=1), 1, rtol=0, atol=1e-9):
        yield "its probabilities do not sum to 1"
    elif not np.isclose(probability.sum(axis=0) @ np.arange(n + 1), n, rtol=1e-8):
        yield "its mean counts do not sum to n"


def _groups_to_check(models: ModelBlock) -> dict[tuple[int, ...], list[int]]:
    """Map each set of alleles whose total count gives cuts to the rows that need those cuts."""
    # With two alleles, the second has the same cuts as the first.
    alleles = models.alleles if models.alleles > 2 else 1
    groups: dict[tuple[int, ...], list[int]] = {
        (allele,): list(range(len(models))) for allele in range(alleles)
    }
    if models.alleles > 3:
        for row in np.flatnonzero(has_moderate_fitness(models)).tolist():
            for group in _isolated_groups(models[row : row + 1]):
                groups.setdefault(group, []).append(row)
    return groups


def _isolated_groups(model: ModelBlock) -> Iterator[tuple[int, ...]]:
    """Yield the groups of alleles that replace each other far more often than they do the rest.

    The cuts of single alleles cannot check the weight of such a group. Single-linkage clustering
    finds the groups, by joining the alleles in the order of their flows under rare mutation.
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


def _flows(models: ModelBlock, probability: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the flows of one update into and out of each state, and up and down across each cut.

    The last two are at [model, group, c], and leave the states in which the group's total is c.
    They are 0 for a group that the model does not need.
    """
    states = all_states(models.n, models.alleles)
    entering, leaving = np.zeros((2, *probability.shape))
    groups = _groups_to_check(models)
    rising, falling = np.zeros((2, len(models), len(groups), models.n + 1))
    for part in chunks(len(states), max(2**18, models.n // 8)):
        totals = [states[part, group].sum(axis=1) for group in groups]
        for born, dead, rate in models.kernel.moves(states[part]):
            flow = probability[:, part] * rate
            leaving[:, part] += flow
            for index, (group, rows) in enumerate(groups.items()):
                if (born in group) == (dead in group):
                    continue
                crossing = rising if born in group else falling
                for row in rows:
                    np.add.at(crossing[row, index], totals[index], flow[row])
            can_die = states[part, dead] > 0
            targets = states[part][can_die]
            targets[:, born] += 1
            targets[:, dead] -= 1
            entering[:, state_index(targets, models.n)] += flow[:, can_die]
    return entering, leaving, rising, falling
