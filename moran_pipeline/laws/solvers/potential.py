"""The stationary law of a potential game, with exponential fitness at death alone.

The payoffs must be A_ij = W_ij + r_i with a symmetric W. The chain is then reversible, and

    π(k) ∝ π0(k)·exp(β·Φ(k))·Σ_l k_l/S_l(k),
    Φ(k) = Σ_i r_i·k_i + Σ_i k_i·(Σ_l W_il·k_l − W_ii) / (2(n−1)),

where π0 is the neutral law and Φ is the potential. The manual's page on games derives this.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers, LongFloats, at_columns, chunks
from moran_pipeline.laws.comparison.log_ratio import find_log_ratio
from moran_pipeline.laws.probability_table import Baseline, ProbabilityTable
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.solvers.product_form import log_weights, neutral_laws
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.log_weights import SplitSum, log_quotient, normalise
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.selection.game_fitness import ExponentialGame
from moran_pipeline.model.states import all_states

NEEDED = (
    "`beta` at death alone, payoffs A_ij = W_ij + r_i with a symmetric W, "
    "and mutation that does not depend on the parent"
)


class PotentialMethod(Method):
    """The closed form for a game with a potential."""

    name = "potential"

    def refusal(self, workload: Workload) -> str | None:
        return None if Structure.POTENTIAL in workload.structure else f"a game with {NEEDED}"

    def cost(self, workload: Workload) -> Cost:
        m, states = workload.alleles, workload.states
        return Cost(1e-5 + (1.5e-7 + 1.3e-7 * m) * states, (100.0 + 8 * m) * states)

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        game = models.stages.death
        assert isinstance(game, ExponentialGame)
        return potential_laws(models, game, self)


def potential_laws(models: ModelBlock, game: ExponentialGame, method: Method) -> ProbabilityTable:
    """Return the laws. β·Φ grows with n, so it is held in extended precision."""
    states = all_states(models.n, models.alleles)
    beta = game.strength[:, None]
    payoff = game.near_zero.matrix("the potential form")
    unnormalised = np.empty((len(models), len(states)), dtype=np.longdouble)
    for part in chunks(len(states)):
        unnormalised[:, part] = beta * potential(payoff, states[part], models.n)
        unnormalised[:, part] += _log_mean_mortality(game, states[part])

    coarse, fine = log_weights(models, np.zeros_like(models.alpha))
    weight = unnormalised + coarse + fine
    coarse[:] = weight - weight.max(axis=1, keepdims=True)
    fine[:] = 0
    law = normalise(SplitSum(coarse, fine))

    neutral = neutral_laws(models)
    unnormalised -= at_columns(unnormalised, neutral.mode)
    log_ratio = find_log_ratio(law, neutral, lambda rows: unnormalised[rows].astype(np.float64))
    baseline = Baseline(neutral.probability, log_ratio, neutral.mode)
    return ProbabilityTable(models, method, law.log_probability, law.probability, baseline)


def split_payoff(payoff: Floats) -> tuple[LongFloats, LongFloats]:
    """Return W and r, with r_1 = 0. If a game has no potential, they belong to a nearby game."""
    extended = payoff.astype(np.longdouble)
    offsets = extended[:, :, 0] - extended[:, 0]
    rest = extended - offsets[:, :, None]
    return (rest + rest.swapaxes(1, 2)) / 2, offsets


def potential(payoff: Floats, states: Integers, n: int) -> LongFloats:
    """Return Φ, of shape (models, states)."""
    symmetric, offsets = split_payoff(payoff)
    counts = states.T.astype(np.longdouble)
    against_others = symmetric @ counts - symmetric.diagonal(axis1=1, axis2=2)[:, :, None]
    of_pairs = (counts * against_others).sum(axis=1) / (2 * (n - 1))
    return np.asarray(offsets @ counts + of_pairs)


def _log_mean_mortality(game: ExponentialGame, states: Integers) -> Floats:
    """Return log(Σ_l k_l/S_l / n), with all its digits under weak selection."""
    counts = states.T.astype(np.float64)
    fitness = game.at(counts)
    total = (counts / fitness.values).sum(axis=1)
    surplus = (counts * np.expm1(-game.strength[:, None, None] * fitness.shares)).sum(axis=1)
    return log_quotient(total, np.array(float(game.n)), surplus)
