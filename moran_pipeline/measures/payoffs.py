"""What the population earns in a game. Without one, these are of the constant advantages."""

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.dynamics.rare_mutation import rare_mutation
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.laws.workload import Cost, Workload, cost_of_payoffs
from moran_pipeline.measures.declaration import Group
from moran_pipeline.measures.dynamics import fixation_cost
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import all_states

measure = Group("payoffs").measure


def _cost(workload: Workload) -> Cost:
    seconds, memory = cost_of_payoffs(workload, workload.alleles)
    return Cost(seconds + 1e-8 * workload.alleles * workload.states, memory)


@measure("mean payoff", r"\bar a", needs="joint", cost=_cost)
def mean_payoff(laws: ProbabilityTable) -> Floats:
    """What an individual gets on average: E[Σ_i K_i·advantage_i(K)]/n. It is NaN if selection is
    given only as a vector of fitnesses.
    """
    models = laws.models
    if not models.uses_advantage:
        return np.full(len(laws), np.nan)
    states = all_states(models.n, models.alleles)
    total = np.zeros(len(laws))
    for part in chunks(len(states)):
        counts = states[part].T.astype(np.float64)
        earned = (models.payoffs.mean(counts, models.n) * counts).sum(axis=1)
        total += row_dot(earned, laws.probability[:, part])
    return total / models.n


@measure("payoff under rare mutation", r"\bar a^{\mathrm{rare}}", needs="model", cost=fixation_cost)
def rare_mutation_payoff(models: ModelBlock) -> Floats:
    """The limit of `mean_payoff` under rare mutation. It is what each allele gets among its own
    kind, weighted by its `rare_mutation_frequency`.
    """
    if not models.uses_advantage:
        return np.full(len(models), np.nan)
    return row_dot(rare_mutation(models).frequency, models.payoffs.among_own(models.n))
