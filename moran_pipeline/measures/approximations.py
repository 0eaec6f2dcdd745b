"""How well the weak-selection expansion and Wright's diffusion approximate the law π."""

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.comparison.baseline import baseline_of
from moran_pipeline.laws.comparison.divergences import divergences
from moran_pipeline.laws.probability_table import ProbabilityTable, shared
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.declaration import Group
from moran_pipeline.measures.first_order import first_order_change, has_expansion
from moran_pipeline.measures.wright import diffusion_means
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure

measure = Group("approximations").measure


def _first_order_cost(workload: Workload) -> Cost:
    """Return the cost of each of two measures, which share one pass."""
    return Cost(1.2e-8 * workload.states, 16.0 * workload.states)


def _diffusion_cost(workload: Workload) -> Cost:
    return Cost(5e-5 if workload.alleles == 2 else 0)


@measure(
    "error of the first-order law",
    r"d_{\mathrm{TV}}(\pi, \pi_1)",
    needs="joint",
    cost=_first_order_cost,
)
def weak_selection_error(laws: ProbabilityTable) -> Floats:
    """The error of the weak-selection approximation. It is the total variation between π and the
    first-order law, which is π0 plus the term that is linear in ε = S1/S2 − 1. Negative values of
    that law are kept. The measure is defined for two alleles, and for the schemes neutral and III
    if S2 = … = Sm. It is NaN for other models, if each stage has its own fitness, and under the
    classical rule.
    """
    return _first_order_sums(laws)[0]


@measure(
    "negative mass of the first-order law",
    r"\sum \max(-\pi_1, 0)",
    needs="joint",
    cost=_first_order_cost,
)
def weak_selection_negative_mass(laws: ProbabilityTable) -> Floats:
    """The sum of the first-order law's negative values, as a positive number. If it is above 0,
    selection is too strong for that law to be a distribution. It is NaN wherever
    `weak_selection_error` is.
    """
    return _first_order_sums(laws)[1]


@measure(
    "mean frequency in the diffusion",
    r"\mathrm{E}_{\mathrm{W}}[x_{<i>}]",
    needs="model",
    per="allele",
    cost=_diffusion_cost,
    assumes_law=True,
)
def diffusion_mean_frequency(models: ModelBlock) -> Floats:
    """What diffusion theory predicts for `mean_frequency`. It is the mean under Wright's density,
    which is proportional to x^(α1−1)·(1−x)^(α2−1)·e^(σx). Here σ = n·Σ log(S1/S2), summed over the
    stages; the classical rule counts as one stage. It is NaN with more than two alleles, for a
    game, and under strong selection.
    """
    if models.alleles > 2 or not models.all_have(Structure.CONSTANT_FITNESS):
        return np.full(models.alpha.shape, np.nan)
    return diffusion_means(models)


@shared
def _first_order_sums(laws: ProbabilityTable) -> tuple[Floats, Floats]:
    defined = has_expansion(laws.models)
    error, negative = np.zeros((2, len(laws)))
    if defined.any():
        neutral, difference = baseline_of(laws), divergences(laws).difference
        change = first_order_change(laws.models, neutral.probability, neutral.mode)
        for part in chunks(change.shape[1]):
            weight = neutral.probability[:, part]
            error += np.abs(difference[:, part] - weight * change[:, part]).sum(axis=1) / 2
            negative += row_dot(weight, np.maximum(-1 - change[:, part], 0))
    return np.where(defined, error, np.nan), np.where(defined, negative, np.nan)
