"""A model's first passage to some states: which solver takes it, and what that costs."""

import numpy as np

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.solvers.elimination import cost_with_words
from moran_pipeline.laws.workload import Workload, cost_of_payoffs
from moran_pipeline.markov.chain import Chain
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.transitions import chain_of

# All n steps share the rounding of a ratio of fitness, which past this n could reach nine digits.
_LARGEST_N_IN_DOUBLES = 10**6


def passage_memory(workload: Workload) -> float:
    """Return the most bytes that a passage takes."""
    payoffs = cost_of_payoffs(workload, workload.alleles).memory
    if workload.alleles == 2:
        return payoffs + 200.0 * workload.states
    # A number in extended range takes two words, and the solves need both factors.
    return payoffs + cost_with_words(workload, words=4).memory


def first_passage(
    model: ModelBlock, start: Floats, until: Booleans, unless: Booleans
) -> tuple[float, float]:
    """Return the chance that `until` holds no later than `unless`, and the mean time given that."""
    # Imported here, since numba takes most of a second.
    from moran_pipeline.markov.direct.extended_range_elimination import extended_solver
    from moran_pipeline.markov.direct.tridiagonal import line_solver
    from moran_pipeline.markov.passage import among_open, chance_and_time, open_states
    from moran_pipeline.model.kernels.nested_dissection import dissect

    is_strong = any(model.stages.are_strong)
    if model.alleles == 2 and (is_strong or model.n > _LARGEST_N_IN_DOUBLES):
        model = model.mapped(lambda values: values.astype(np.longdouble))
    chain = chain_of(model)
    possible = chain_of(model.neutral) if is_strong else chain
    is_open = open_states(possible, start, until, until | unless)
    if is_strong:
        _refuse_underflow(chain, possible, is_open)
    if model.alleles == 2:
        solve = line_solver(chain.rates, is_open)
    else:
        solve = extended_solver(*among_open(chain, dissect(model.n, model.alleles), is_open))
    return chance_and_time(chain, start, until, is_open, solve)


def _refuse_underflow(chain: Chain, possible: Chain, is_open: Booleans) -> None:
    """Fail if a step is too unlikely to hold. It may still be the only way out of a basin."""
    rates = chain.rates[is_open & (possible.rates > 0)]
    if (rates < np.finfo(rates.dtype).tiny).any():
        raise ComputationError(
            "selection is so strong that the chance of some step is too small for a double"
        )
