"""Any number of alleles, with selection at death or none: π(k) ∝ ν(k)·Π S_i^k_i·(α_i)_k_i/k_i!.

Here ν(k) = Σ k_i/S_i. With equal fitnesses this is the neutral, Dirichlet–multinomial law.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.laws.law_block import Baseline, LawBlock
from moran_pipeline.laws.method import Method
from moran_pipeline.laws.tilt import find_tilt
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.log_weights import (
    Normalised,
    SplitSum,
    log_quotient,
    normalise,
    running_sum,
)
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.fitness import Fitness
from moran_pipeline.model.kernel import Structure
from moran_pipeline.model.states import all_states

_SMALL_LOG_NU = 14


class ProductForm(Method):
    """The closed form for selection at death, or none."""

    name = "product_form"

    def refusal(self, workload: Workload) -> str | None:
        if Structure.PRODUCT_FORM in workload.structure:
            return None
        if Structure.ANY_PARENT not in workload.structure:
            return "mutation that does not depend on the parent"
        if Structure.CONSTANT_FITNESS not in workload.structure:
            return "constant fitness"
        return f"Scheme III or no selection, not Scheme {workload.scheme}"

    def cost(self, workload: Workload) -> Cost:
        m, states = workload.alleles, workload.states
        return Cost(1e-5 + (1.2e-7 + 1.1e-7 * m) * states, (60.0 + 8 * m) * states)

    def solve(self, models: ModelBlock) -> LawBlock:
        states = all_states(models.n, models.alleles)
        neutral = neutral_laws(models)
        if models.all_have(Structure.NO_SELECTION):
            law, tilt = neutral, np.zeros_like(neutral.probability)
        else:
            death = models.constant_fitness("the product form").stages.death
            assert death is not None
            anchor = states[neutral.mode]
            log_fitness, excess = _against_commonest(death, anchor)
            log_nu = _log_nu_ratio(death.values, states, anchor, excess)
            coarse, fine = log_weights(models, log_fitness)
            # The coarse part must show the mode, which ν can decide at the ratios that β reaches.
            whole = np.where(np.abs(log_nu) > _SMALL_LOG_NU, np.rint(log_nu), 0)
            law = normalise(SplitSum(coarse + whole, fine + (log_nu - whole)))
            for i in range(models.alleles):
                log_nu += log_fitness[:, [i]] * (states[:, i] - anchor[:, [i]])
            tilt = find_tilt(law, neutral, lambda rows: log_nu[rows])
        baseline = Baseline(neutral.probability, tilt, neutral.mode)
        return LawBlock(models, self, law.log_probability, law.probability, baseline)


def neutral_laws(models: ModelBlock) -> Normalised:
    """Return the laws without selection, for models whose neutral form is this one."""
    return normalise(log_weights(models, np.zeros_like(models.alpha)))


def log_weights(models: ModelBlock, log_fitness: Floats) -> SplitSum:
    """Return Σ_i log[S_i^k_i·(α_i)_k_i/k_i!] for every state, from a table for each allele."""
    k = np.arange(models.n, dtype=np.float64)
    alpha = models.alpha[:, :, None]
    steps = log_quotient(alpha + k, k + 1, alpha - 1) + log_fitness[:, :, None]
    # One bound for all alleles, so that their coarse parts also add without rounding.
    tables = running_sum(steps, bound=np.abs(steps).sum(axis=(1, 2), keepdims=True))
    states = all_states(models.n, models.alleles)
    totals = SplitSum(np.zeros((len(models), len(states))), np.zeros((len(models), len(states))))
    for total, table in zip(totals, tables, strict=True):
        for i in range(models.alleles):
            total += table[:, i].take(states[:, i], axis=1)
    return totals


def _against_commonest(fitness: Fitness, anchor: Integers) -> tuple[Floats, Floats]:
    """Return log(S_i/S_c) and S_c/S_i − 1, where c is the commonest allele at `anchor`."""
    log_fitness, excess = np.empty((2, *anchor.shape))
    commonest = anchor.argmax(axis=1)
    for c in np.unique(commonest).tolist():
        rows = commonest == c
        for i in range(anchor.shape[1]):
            log_fitness[rows, i] = fitness.log_ratio(i, c)[rows]
            excess[rows, i] = fitness.excess(c, i)[rows]
    return log_fitness, excess


def _log_nu_ratio(fitness: Floats, states: Integers, anchor: Integers, excess: Floats) -> Floats:
    """Return log[ν(k)/ν(anchor)] for every state."""
    mortality = fitness[np.arange(len(anchor)), anchor.argmax(axis=1), None] / fitness
    at_anchor = np.vecdot(mortality, anchor)[:, None]
    result = np.empty((len(anchor), len(states)))
    for part in chunks(len(states)):
        counts = states[part].T
        difference = np.zeros_like(result[:, part])
        for i in range(anchor.shape[1]):
            difference += excess[:, [i]] * (counts[i] - anchor[:, [i]])
        nu = mortality @ counts
        near = np.abs(difference) < 0.5 * at_anchor
        result[:, part] = np.where(
            near, np.log1p(near * difference / at_anchor), np.log(nu / at_anchor)
        )
    return result
