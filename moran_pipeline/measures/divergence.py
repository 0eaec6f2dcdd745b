"""How far π is from π0, the neutral law with the same n and α.

All is computed from the tilt T = log(π/π0) and the mixture M = (π + π0)/2, as sums of terms of one
sign: π − π0 = 2M·tanh(T/2) and √(π·π0) = M/cosh(T/2).
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.block import LawBlock, shared
from moran_pipeline.laws.marginals import sum_by_count
from moran_pipeline.laws.product_form import contrast_of
from moran_pipeline.measures.registry import measure
from moran_pipeline.model.states import all_states

# Past this |T|/2, even the square root of the smaller law is below the rounding of the larger.
_SATURATED = 40.0
# Below this |T|/2, x − tanh x is taken from its series.
_SERIES = 2e-3


class _Sums(NamedTuple):
    difference: Floats
    kl_divergence: Floats
    total_variation: Floats
    squared_hellinger: Floats
    jensen_shannon: Floats


@measure(
    "shift of the mean",
    r"\mathrm{E}[K_{<i>}] - \mathrm{E}_0[K_{<i>}]",
    units="individuals",
    per="allele",
)
@shared
def mean_shift(laws: LawBlock) -> Floats:
    """E[K_i] − E0[K_i]."""
    n, alleles = laws.models.n, laws.models.alleles
    # Counting from the mode of π0 stops the large terms there from cancelling.
    mode = contrast_of(laws).mode[:, None]
    if alleles == 2:
        shift = np.vecdot(_sums(laws).difference, np.arange(n + 1.0) - mode)
        return np.column_stack([shift, 0.0 - shift])
    origin = all_states(n, alleles)[mode]
    return np.column_stack(
        [
            np.vecdot(difference, np.arange(n + 1.0) - origin[..., i])
            for i, difference in enumerate(_marginal_differences(laws))
        ]
    )


@measure("Kullback–Leibler divergence", r"D_{\mathrm{KL}}(\pi \,\Vert\, \pi_0)", units="nats")
def kl_divergence(laws: LawBlock) -> Floats:
    """Σ π log(π/π0)."""
    return _sums(laws).kl_divergence


@measure("total variation", r"d_{\mathrm{TV}}(\pi, \pi_0)")
def total_variation(laws: LawBlock) -> Floats:
    """½ Σ |π − π0|."""
    return np.minimum(_sums(laws).total_variation, 1)


@measure("Hellinger distance", r"d_{\mathrm{H}}(\pi, \pi_0)")
def hellinger(laws: LawBlock) -> Floats:
    """√(½ Σ (√π − √π0)²)."""
    return np.sqrt(np.minimum(_sums(laws).squared_hellinger, 1))


@measure("Jensen–Shannon divergence", r"D_{\mathrm{JS}}(\pi, \pi_0)", units="nats")
def jensen_shannon(laws: LawBlock) -> Floats:
    """The mean of KL(π ‖ M) and KL(π0 ‖ M), where M = (π + π0)/2; not its square root."""
    return np.minimum(_sums(laws).jensen_shannon, np.log(2))


@measure("Wasserstein distance", r"W_1[K_{<i>}/n]", per="allele")
def wasserstein(laws: LawBlock) -> Floats:
    """W1 between the laws of K_i/n under π and π0. With two alleles it is |`mean_shift`|/n."""
    if contrast_of(laws).is_monotone:
        return np.abs(mean_shift(laws)) / laws.models.n
    areas = [_area_between(difference) for difference in _marginal_differences(laws)]
    return np.column_stack(areas) / laws.models.n


def probability_difference(laws: LawBlock) -> Floats:
    """Return π − π0, accurate in each state however close the two laws are."""
    return _sums(laws).difference


def _area_between(difference: Floats) -> Floats:
    """Return Σ|F − F0|, taking each gap between the two CDFs from the end that holds less of it."""
    size = np.abs(difference).cumsum(axis=1)
    from_left = difference.cumsum(axis=1)[:, :-1]
    from_right = difference[:, ::-1].cumsum(axis=1)[:, -2::-1]
    gap = np.where(2 * size[:, :-1] <= size[:, -1:], from_left, from_right)
    return np.asarray(np.abs(gap).sum(axis=1))


@shared
def _marginal_differences(laws: LawBlock) -> list[Floats]:
    n, alleles = laws.models.n, laws.models.alleles
    return [sum_by_count(_sums(laws).difference, n, alleles, i) for i in range(alleles)]


@shared
def _sums(laws: LawBlock) -> _Sums:
    """Return π − π0 and four divergences from one pass, since they share their costly terms."""
    contrast = contrast_of(laws)
    difference = np.empty_like(laws.probability)
    kl, variation, hellinger_squared, js = np.zeros((4, len(laws)))
    for part in chunks(difference.shape[1]):
        both = laws.probability[:, part] + contrast.probability[:, part]
        half_tilt = 0.5 * contrast.tilt[:, part]
        x = np.clip(half_tilt, -_SATURATED, _SATURATED)
        y = np.expm1(np.abs(x))
        cosh_minus_1 = y * y / (2 + 2 * y)
        sech = 1 / (1 + cosh_minus_1)
        tanh = np.copysign((y - cosh_minus_1) * sech, x)
        x_tanh = x * tanh

        np.multiply(both, tanh, out=difference[:, part])
        variation += np.vecdot(both, np.abs(tanh)) / 2
        hellinger_squared += np.vecdot(both, cosh_minus_1 * sech) / 2
        js += np.vecdot(both, x_tanh - np.log1p(cosh_minus_1)) / 2
        # πT − (π − π0) = 2M·(x·tanh x + x − tanh x), plus what clipping took off T.
        square = x * x
        cubic = np.where(square < _SERIES**2, x * square * (1 / 3 - 2 / 15 * square), x - tanh)
        kl += np.vecdot(both, x_tanh + cubic)
        if half_tilt.max() > _SATURATED:
            kl += 2 * np.vecdot(both, np.maximum(half_tilt - _SATURATED, 0))
    return _Sums(difference, kl, variation, hellinger_squared, js)
