"""How far π is from π0, the neutral law with the same n and mutation."""

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.laws.comparison.baseline import baseline_of
from moran_pipeline.laws.comparison.divergences import divergences
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.marginals.from_joint import sum_by_count
from moran_pipeline.laws.probability_table import ProbabilityTable, shared
from moran_pipeline.measures.declaration import Group
from moran_pipeline.model.states import all_states

measure = Group("divergence").measure


@measure(
    "shift of the mean",
    r"\mathrm{E}[K_{<i>}] - \mathrm{E}_0[K_{<i>}]",
    needs="marginals",
    units="individuals",
    per="allele",
)
def mean_shift(laws: Laws) -> Floats:
    """How many carriers of allele i selection adds on average: E[K_i] − E0[K_i]."""
    return laws.for_each_allele(_mean_shifts)


@shared
def _mean_shifts(laws: ProbabilityTable) -> Floats:
    n, alleles = laws.models.n, laws.models.alleles
    # Counting from the mode of π0 stops the large terms there from cancelling.
    mode = baseline_of(laws).mode[:, None]
    if alleles == 2:
        shift = row_dot(divergences(laws).difference, np.arange(n + 1.0) - mode)
        return np.column_stack([shift, 0.0 - shift])
    origin = all_states(n, alleles)[mode]
    return np.column_stack(
        [
            row_dot(difference, np.arange(n + 1.0) - origin[..., i])
            for i, difference in enumerate(_marginal_differences(laws))
        ]
    )


@measure(
    "Kullback–Leibler divergence",
    r"D_{\mathrm{KL}}(\pi \,\Vert\, \pi_0)",
    needs="joint",
    units="nats",
)
def kl_divergence(laws: ProbabilityTable) -> Floats:
    """How much evidence for selection one observation of all counts gives on average. It is the
    Kullback–Leibler divergence, or expected log-likelihood ratio, Σ π log(π/π0).
    """
    return divergences(laws).kl_divergence


@measure("total variation", r"d_{\mathrm{TV}}(\pi, \pi_0)", needs="joint")
def total_variation(laws: ProbabilityTable) -> Floats:
    """The most by which selection changes the probability of any event: ½ Σ |π − π0|."""
    return np.minimum(divergences(laws).total_variation, 1)


@measure("Hellinger distance", r"d_{\mathrm{H}}(\pi, \pi_0)", needs="joint")
def hellinger(laws: ProbabilityTable) -> Floats:
    """How little π and π0 overlap, from 0 if they are equal to 1 if they share no state. It is the
    Hellinger distance, √(½ Σ (√π − √π0)²).
    """
    return np.sqrt(np.minimum(divergences(laws).squared_hellinger, 1))


@measure("Jensen–Shannon divergence", r"D_{\mathrm{JS}}(\pi, \pi_0)", needs="joint", units="nats")
def jensen_shannon(laws: ProbabilityTable) -> Floats:
    """How much one observation of all counts tells about whether it came from π or π0, from 0 to
    log 2. It is the mean of KL(π ‖ M) and KL(π0 ‖ M), where M = (π + π0)/2. Some libraries return
    the square root of this.
    """
    return np.minimum(divergences(laws).jensen_shannon, np.log(2))


@measure("Wasserstein distance", r"W_1[K_{<i>}/n]", needs="marginals", per="allele")
def wasserstein(laws: Laws) -> Floats:
    """How far allele i's frequency must be moved, on average, to turn its neutral law into its law
    under selection. It is the Wasserstein distance W1 between the laws of K_i/n under π and π0.
    """
    return laws.for_each_allele(_wasserstein_distances)


def _wasserstein_distances(laws: ProbabilityTable) -> Floats:
    """Return W1. If log(π/π0) is monotone, the CDFs never cross, and W1 is the mean's shift."""
    is_monotone = baseline_of(laws).is_monotone
    shift = np.abs(_mean_shifts(laws)) / laws.models.n
    if is_monotone is not None and is_monotone.all():
        return shift
    n, alleles = laws.models.n, laws.models.alleles
    size = np.abs(divergences(laws).difference)
    areas = [
        _area_between(difference, sum_by_count(size, n, alleles, i))
        for i, difference in enumerate(_marginal_differences(laws))
    ]
    found = np.column_stack(areas) / n
    return found if is_monotone is None else np.where(is_monotone[:, None], shift, found)


@measure(
    "marginal Kullback–Leibler divergence",
    r"D_{\mathrm{KL}}(\pi \,\Vert\, \pi_0)[K_{<i>}]",
    needs="marginals",
    units="nats",
    per="allele",
    stand_in=True,
)
def marginal_kl_divergence(laws: Laws) -> Floats:
    """The evidence for selection in allele i's count alone: `kl_divergence` between the laws of K_i
    under π and π0. If the joint law is computed, you must ask for this measure by name. It is NaN
    if π0 is an estimate, because the logarithm of that is mostly noise.
    """
    others = baseline_of(laws.as_marginals.tables[0]).laws
    if others and others.method.is_estimate:
        return np.full((len(laws), laws.models.alleles), np.nan)
    return laws.as_marginals.for_each_allele(lambda own: kl_divergence(own)[:, None])


@measure(
    "marginal total variation",
    r"d_{\mathrm{TV}}(\pi, \pi_0)[K_{<i>}]",
    needs="marginals",
    per="allele",
    stand_in=True,
)
def marginal_total_variation(laws: Laws) -> Floats:
    """How much selection changes the law of allele i's count alone: `total_variation` between the
    laws of K_i under π and π0. If the joint law is computed, you must ask for this measure by name.
    """
    return laws.as_marginals.for_each_allele(lambda own: total_variation(own)[:, None])


def _area_between(difference: Floats, size: Floats) -> Floats:
    """Return Σ|F − F0|. `size` is the sum of |π − π0| that went into each `difference`.

    Each gap between the two CDFs is summed from the end where that, and so the rounding, is less.
    """
    size = size.cumsum(axis=1)
    from_left = difference.cumsum(axis=1)[:, :-1]
    from_right = difference[:, ::-1].cumsum(axis=1)[:, -2::-1]
    gap = np.where(2 * size[:, :-1] <= size[:, -1:], from_left, from_right)
    return np.asarray(np.abs(gap).sum(axis=1))


@shared
def _marginal_differences(laws: ProbabilityTable) -> list[Floats]:
    n, alleles = laws.models.n, laws.models.alleles
    return [sum_by_count(divergences(laws).difference, n, alleles, i) for i in range(alleles)]
