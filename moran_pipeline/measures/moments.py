"""The shape of the stationary law π. K_i is the count of allele i."""

import numpy as np

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.laws.block import LawBlock, shared
from moran_pipeline.laws.marginals import log_marginal, marginals
from moran_pipeline.measures.registry import measure
from moran_pipeline.model.states import all_states

_PLATEAU = 1e-12
# Elimination loses states near the smallest double, which would make false peaks down there.
_LOG_FLOOR_OF_ELIMINATION = np.log(1e-280)


@measure("mean count", r"\mathrm{E}[K_{<i>}]", units="individuals", per="allele")
@shared
def mean_count(laws: LawBlock) -> Floats:
    """E[K_i]."""
    k = np.arange(laws.models.n + 1.0)
    return np.column_stack([np.vecdot(law, k) for law in marginals(laws)])


@measure("variance", r"\mathrm{Var}[K_{<i>}]", units="individuals^2", per="allele")
def variance(laws: LawBlock) -> Floats:
    """The variance of K_i."""
    return _central_moments(laws)[0]


@measure("skewness", r"\gamma_1[K_{<i>}]", per="allele")
def skewness(laws: LawBlock) -> Floats:
    """The third central moment of K_i over the cube of its standard deviation."""
    second, third, _ = _central_moments(laws)
    return third / (second * np.sqrt(second))


@measure("excess kurtosis", r"\gamma_2[K_{<i>}]", per="allele")
def excess_kurtosis(laws: LawBlock) -> Floats:
    """The fourth central moment of K_i over its squared variance, minus 3."""
    second, _, fourth = _central_moments(laws)
    return fourth / second**2 - 3


@measure("mean frequency", r"\mathrm{E}[K_{<i>}]/n", per="allele")
def mean_frequency(laws: LawBlock) -> Floats:
    """E[K_i]/n."""
    return mean_count(laws) / laws.models.n


@measure("probability of monomorphism", r"\mathrm{P}(K_{<i>} = n)", per="allele")
def monomorphic(laws: LawBlock) -> Floats:
    """P(K_i = n)."""
    return np.column_stack([law[:, -1] for law in marginals(laws)])


@measure("probability of absence", r"\mathrm{P}(K_{<i>} = 0)", per="allele")
def absent(laws: LawBlock) -> Floats:
    """P(K_i = 0)."""
    return np.column_stack([law[:, 0] for law in marginals(laws)])


@measure("number of peaks", r"N_{\mathrm{peaks}}[K_{<i>}]", per="allele")
def peaks(laws: LawBlock) -> Integers:
    """The number of local maxima of K_i's law, the ends included. Neighbours that are equal within
    1e-12 relative form one plateau. Under `elimination`, maxima below 1e-280 are not seen.
    """
    floor = _LOG_FLOOR_OF_ELIMINATION if laws.method == "elimination" else None
    if laws.models.alleles == 2:
        return np.column_stack([_count_peaks(laws.log_probability, floor)] * 2)
    alleles = range(laws.models.alleles)
    return np.column_stack([_count_peaks(log_marginal(laws, i), floor) for i in alleles])


@measure("covariance", r"\mathrm{Cov}[K_{<i>}, K_{<j>}]", units="individuals^2", per="pair")
def covariance(laws: LawBlock) -> Floats:
    """The covariance of K_i and K_j."""
    n, alleles = laws.models.n, laws.models.alleles
    if alleles == 2:
        return np.multiply.outer(variance(laws)[:, 0], [[1.0, -1.0], [-1.0, 1.0]])
    states = all_states(n, alleles)
    modes, offsets = zip(*(_centre(law) for law in marginals(laws)), strict=True)
    mode, offset = np.stack(modes, axis=1), np.stack(offsets, axis=1)
    result = np.zeros((len(laws), alleles, alleles))
    for part in chunks(len(states)):
        centred = (states[part].T - mode) - offset
        result += (centred * laws.probability[:, None, part]) @ centred.transpose(0, 2, 1)
    result = np.triu(result, 1) + np.triu(result, 1).transpose(0, 2, 1)
    result[:, np.arange(alleles), np.arange(alleles)] = variance(laws)
    return result


@measure("heterozygosity", "H")
def heterozygosity(laws: LawBlock) -> Floats:
    """The chance that two distinct individuals carry different alleles."""
    n = laws.models.n
    k = np.arange(n + 1.0)
    k *= k[::-1] / (n * (n - 1))
    # The weights are symmetric, so with two alleles both terms are the same.
    if laws.models.alleles == 2:
        return np.asarray(2 * np.vecdot(laws.probability, k))
    return np.asarray(sum(np.vecdot(law, k) for law in marginals(laws)))


@measure("entropy", r"-\sum \pi \log \pi", units="nats")
def entropy(laws: LawBlock) -> Floats:
    """−Σ π log π, over all states."""
    logarithm = laws.log_probability
    if laws.method == "elimination":
        logarithm = np.where(laws.probability > 0, logarithm, 0)
    return np.asarray(-np.vecdot(laws.probability, logarithm))


def _centre(law: Floats) -> tuple[Floats, Floats]:
    """Return the mean as the mode and an offset from it, which keeps a narrow law's digits."""
    mode = law.argmax(axis=1)[:, None].astype(np.float64)
    offset = np.zeros(len(law))
    for part in chunks(law.shape[1]):
        offset += np.vecdot(law[:, part], np.arange(part.start, part.stop, 1.0) - mode)
    return mode, offset[:, None]


@shared
def _central_moments(laws: LawBlock) -> tuple[Floats, Floats, Floats]:
    """Return the second, third and fourth central moments, each of shape (models, m)."""
    if laws.models.alleles == 2:
        moments = _central_moments_of(laws.probability)[:, :, None].repeat(2, axis=2)
        moments[1, :, 1] = 0.0 - moments[1, :, 0]
    else:
        moments = np.stack([_central_moments_of(law) for law in marginals(laws)], axis=2)
    return moments[0], moments[1], moments[2]


def _central_moments_of(law: Floats) -> Floats:
    mode, offset = _centre(law)
    moments = np.zeros((3, len(law)))
    for part in chunks(law.shape[1]):
        centred = np.arange(part.start, part.stop, 1.0) - mode
        centred -= offset
        weighted = law[:, part].copy()
        for moment in moments:
            weighted *= centred
            moment += np.vecdot(weighted, centred)
    return moments


def _count_peaks(log_law: Floats, floor: float | None) -> Integers:
    if floor is not None:
        log_law = np.maximum(log_law, floor)
    steps = log_law[:, 1:] - log_law[:, :-1]
    # Far out in a tail, a logarithm's own rounding is wider than a plateau.
    ends = np.abs(log_law[:, [0, -1]])
    for end, size in zip((0, -1), ends.T, strict=True):
        steps[np.abs(steps[:, end]) <= 4 * np.spacing(size), end] = 0
    rising, falling = steps > _PLATEAU, steps < -_PLATEAU
    count = np.count_nonzero(rising[:, :-1] & falling[:, 1:], axis=1)
    count += falling[:, 0]
    count += rising[:, -1]
    for row in np.flatnonzero(~(rising | falling).all(axis=1)):
        slope = np.r_[True, rising[row, rising[row] | falling[row]], False]
        count[row] = np.count_nonzero(slope[:-1] & ~slope[1:])
    return np.asarray(count)
