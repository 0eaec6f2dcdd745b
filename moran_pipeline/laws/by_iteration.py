"""Many alleles: the law by iteration, where elimination's dense fronts would be too large.

The solver is imported where it is used, so that closed forms do not wait for numba.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.by_elimination import Elimination
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.method import Method
from moran_pipeline.laws.product_form import log_weights
from moran_pipeline.laws.seclusion import planes_suffice, secluded_groups
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Structure
from moran_pipeline.model.states import all_states
from moran_pipeline.model.transitions import cliques_of

if TYPE_CHECKING:
    from moran_pipeline.markov.inflows import Inflows, Weights

# Elimination has a digit more, so it stays unless it is this slow, and this many times slower.
_LEAST_SECONDS_SAVED, _LEAST_GAIN = 0.5, 3
# An α below this, or this far below another, makes moves on very different scales of time.
_RARE_MUTATION = 0.02


class Iteration(Method):
    """The solver for many alleles, which applies to every model."""

    name = "iteration"
    tolerance = 2e-11
    is_costly = True

    def suits(self, workload: Workload) -> bool:
        own, other = self.cost(workload).seconds, Elimination().cost(workload).seconds
        return other > max(_LEAST_GAIN * own, _LEAST_SECONDS_SAVED)

    def cost(self, workload: Workload) -> Cost:
        """Return the cost of passes over the moves, whose number grows with n.

        The memory is that of the worst case: rare mutation, with m − 2 secluded groups. The time
        for a game is that of one basin, as only solving it shows how many it has.
        """
        m, n = workload.alleles, workload.n
        states = float(workload.states)
        moves = m * (m - 1) * n / (n + m - 1) * states
        seconds = 5e-3 + 3e-5 * m * m + (moves + 8 * states) * (1.2e-7 + 2.5e-9 * n)
        memory = 16 * moves + (128 + 32 * m) * states + 16e3 * m * m
        if Structure.CONSTANT_FITNESS not in workload.structure:
            seconds *= 2.5
        return Cost(seconds, memory)

    def solve(self, models: ModelBlock) -> LawBlock:
        laws = [self._solve_one(models[row : row + 1]) for row in range(len(models))]
        if len(laws) == 1:
            return replace(laws[0], models=models)
        logarithms = np.concatenate([law.log_probability for law in laws])
        # Of the two methods, elimination promises less of a log-probability.
        method = max((law.method for law in laws), key=lambda method: method.underflows)
        return LawBlock(
            models, method, logarithms, np.concatenate([law.probability for law in laws])
        )

    def _solve_one(self, model: ModelBlock) -> LawBlock:
        try:
            iterated = _weights_by_planes if planes_suffice(model)[0] else _weights_by_basins
            log_probability, probability = iterated(model).normalised()
            return LawBlock(model, self, log_probability[None], probability[None])
        except ComputationError as error:
            cause = str(error)
        if refusal := memory_refusal(Elimination().cost(Workload.of(model)).memory):
            raise ComputationError(f"{cause}, and elimination {refusal}")
        return Elimination().solve(model)


def inflows_of(model: ModelBlock) -> "Inflows":
    """Return the moves of one model. The heights are the counts."""
    from moran_pipeline.markov.inflows import gather_inflows

    return gather_inflows(cliques_of(model), all_states(model.n, model.alleles).T > 0)


def _weights_by_basins(model: ModelBlock) -> "Weights":
    from moran_pipeline.markov.excursions import stationary_weights

    return stationary_weights(inflows_of(model), all_states(model.n, model.alleles).T)


def _weights_by_planes(model: ModelBlock) -> "Weights":
    """Return the weights by a shortcut, whose guess and planes need constant fitness."""
    from moran_pipeline.markov.inflows import Weights
    from moran_pipeline.markov.iteration import iterate

    counts, groups = all_states(model.n, model.alleles).T, secluded_groups(model)
    heights = [*counts, *(counts[group].sum(axis=0, dtype=counts.dtype) for group in groups)]
    weights = Weights.from_logarithms(_guess(model))
    is_stiff = model.alpha.min() < _RARE_MUTATION * max(1, model.alpha.max())
    iterate(inflows_of(model), heights, weights, is_stiff)
    return weights


def _guess(model: ModelBlock) -> Floats:
    """Return the log-weights of a product form that is exact for selection at death.

    Each stage tilts by S^k. An allele's α counts against its weight as a parent among the fittest.
    """
    stages = model.constant_fitness("the guess").stages
    copying, mating, death = (s.relative[0] if s else np.ones(model.alleles) for s in stages)
    log_fitness = np.log(copying * mating * death)
    fittest = log_fitness.argmax()
    as_parent = 2 * copying / (copying + copying[fittest]) * mating / mating[fittest]
    coarse, fine = log_weights(
        replace(model, given={"alpha": model.alpha / as_parent}, mutation_matrix=None),
        log_fitness[None],
    )
    return np.asarray(
        coarse[0] + fine[0] + np.log(all_states(model.n, model.alleles) @ (1 / death))
    )
