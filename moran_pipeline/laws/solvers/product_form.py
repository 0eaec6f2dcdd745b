"""The stationary law in product form, for any number of alleles with selection at death or none.

    π(k) ∝ ν(k)·Π_i S_i^k_i·(α_i)_k_i/k_i!,    ν(k) = Σ_i k_i/S_i,

where (a)_k is the rising factorial. This is Braha and de Aguiar's law for Scheme III. With equal
fitnesses it is the neutral law, the Dirichlet–multinomial.
"""

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.laws.comparison.log_ratio import find_log_ratio
from moran_pipeline.laws.probability_table import Baseline, ProbabilityTable
from moran_pipeline.laws.solvers.method import Method
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.log_weights import (
    Normalised,
    SplitSum,
    log_quotient,
    normalise,
    running_sum,
)
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.states import all_states, count_states


class ProductFormMethod(Method):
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

    def solve(self, models: ModelBlock) -> ProbabilityTable:
        neutral = neutral_laws(models)
        if models.all_have(Structure.NO_SELECTION):
            law, log_ratio = neutral, np.zeros_like(neutral.probability)
        else:
            law, unnormalised = _selected_laws(models, neutral.mode)
            log_ratio = find_log_ratio(law, neutral, lambda rows: unnormalised[rows])
        baseline = Baseline(neutral.probability, log_ratio, neutral.mode)
        return ProbabilityTable(models, self, law.log_probability, law.probability, baseline)


def neutral_laws(models: ModelBlock) -> Normalised:
    """Return the Dirichlet–multinomial laws, which are NaN unless every α is positive."""
    if not (models.alpha > 0).all():
        unknown = np.full((len(models), count_states(models.n, models.alleles)), np.nan)
        return Normalised(unknown, unknown, np.zeros(len(models), dtype=int))
    return normalise(log_weights(models, np.zeros_like(models.alpha)))


def log_weights(models: ModelBlock, log_fitness: Floats) -> SplitSum:
    """Return Σ_i log[S_i^k_i·(α_i)_k_i/k_i!] for every state, from a table for each allele."""
    k = np.arange(models.n, dtype=np.float64)
    alpha = models.alpha[:, :, None]
    steps = log_quotient(alpha + k, k + 1, alpha - 1) + log_fitness[:, :, None]
    # With one bound for all alleles, their coarse parts can be added without rounding too.
    tables = running_sum(steps, bound=np.abs(steps).sum(axis=(1, 2), keepdims=True))
    states = all_states(models.n, models.alleles)
    totals = SplitSum(np.zeros((len(models), len(states))), np.zeros((len(models), len(states))))
    for total, table in zip(totals, tables, strict=True):
        for i in range(models.alleles):
            total += table[:, i].take(states[:, i], axis=1)
    return totals


def _selected_laws(models: ModelBlock, neutral_mode: Integers) -> tuple[Normalised, Floats]:
    """Return the laws under selection, and log(π/π0) less its value at the neutral mode."""
    states = all_states(models.n, models.alleles)
    anchor = states[neutral_mode]
    death = models.constant_fitness("the product form").stages.death
    assert death is not None
    # Fitness is taken relative to the commonest allele of the anchor, which is put first.
    _, alleles = np.indices(anchor.shape)
    death = death.take(np.arange(len(models)), np.column_stack([anchor.argmax(axis=1), alleles]))
    others = range(1, models.alleles + 1)
    log_fitness = np.column_stack([death.log_ratio(i, 0) for i in others])
    excess = np.column_stack([death.excess(0, i) for i in others])
    mortality = death.values[:, :1] / death.values[:, 1:]
    at_anchor = np.vecdot(mortality, anchor)[:, None]

    coarse, fine = log_weights(models, log_fitness)
    unnormalised = np.empty_like(fine)
    for part in chunks(len(states)):
        counts = states[part].T.astype(np.float64)
        gained = counts - anchor[:, :, None]
        rise = (excess[:, None] @ gained)[:, 0]
        log_nu = log_quotient(mortality @ counts, at_anchor, rise)
        unnormalised[:, part] = log_nu + (log_fitness[:, None] @ gained)[:, 0]
        # `normalise` finds the mode from the coarse part, and under a large β, ν can move the mode.
        whole = np.rint(log_nu)
        coarse[:, part] += whole
        fine[:, part] += log_nu - whole
    return normalise(SplitSum(coarse, fine)), unnormalised
