"""Whether given numbers are a model's stationary law.

As much probability must enter each state as leaves it. That cannot see the weights of regions
which rare mutations nearly cut apart, so as much must also cross each plane k_i = c either way,
and each plane on which a secluded group of alleles has the total c.

Even that proves nothing of a game's basins, which those planes need not separate, and whose valleys
may have underflowed. Such a model is solved again.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, chunks
from moran_pipeline.laws.joint_and_marginal import JointLaws, Laws
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.laws.solvers.isolated_alleles import isolated_groups, planes_suffice
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states, state_index

# Below 1e-290 no method promises a probability's digits.
_NEGLIGIBLE = 1e-289
# Every method is within half of this.
_AGREEMENT = 2e-10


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
    # The marginals of more alleles would need several solves, and have only their sums checked.
    if is_joint or models.alleles == 2:
        is_unproved = ~planes_suffice(models)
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
    """Return the sets of alleles whose totals give planes, each with the rows that it is for."""
    # The last allele of two has the same planes as the first.
    alleles = models.alleles if models.alleles > 2 else 1
    groups: dict[tuple[int, ...], list[int]] = {
        (allele,): list(range(len(models))) for allele in range(alleles)
    }
    if models.alleles > 3:
        for row in np.flatnonzero(planes_suffice(models)).tolist():
            for group in isolated_groups(models[row : row + 1]):
                groups.setdefault(group, []).append(row)
    return groups


def _flows(models: ModelBlock, probability: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the flows of one update into and out of each state, and up and down from each plane.

    The planes' flows are at [model, group, c], and are 0 for a group that is not the model's.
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
                planes = rising if born in group else falling
                for row in rows:
                    np.add.at(planes[row, index], totals[index], flow[row])
            can_die = states[part, dead] > 0
            targets = states[part][can_die]
            targets[:, born] += 1
            targets[:, dead] -= 1
            entering[:, state_index(targets, models.n)] += flow[:, can_die]
    return entering, leaving, rising, falling
