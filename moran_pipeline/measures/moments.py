"""The shape of the stationary law π. K_i is the count of allele i."""

import numpy as np

from moran_pipeline.arrays import Floats, Integers, Values, chunks, row_dot
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.marginals.from_joint import marginal_log_steps, marginals_of, mean_counts
from moran_pipeline.laws.probability_table import ProbabilityTable, shared
from moran_pipeline.measures.declaration import Group

measure = Group("moments").measure

_PLATEAU = 1e-12


@measure("mean count", r"\mathrm{E}[K_{<i>}]", needs="marginals", units="individuals", per="allele")
def mean_count(laws: Laws) -> Floats:
    """How many individuals carry allele i on average: E[K_i]."""
    return np.minimum(laws.for_each_allele(mean_counts), laws.models.n)


@measure(
    "variance", r"\mathrm{Var}[K_{<i>}]", needs="marginals", units="individuals^2", per="allele"
)
def variance(laws: Laws) -> Floats:
    """How widely allele i's count wanders about its mean: E[(K_i − E[K_i])²]."""
    return _central_moments(laws)[0]


@measure("skewness", r"\gamma_1[K_{<i>}]", needs="marginals", per="allele")
def skewness(laws: Laws) -> Floats:
    """How lopsided the law of K_i is: its third central moment, divided by the cube of its standard
    deviation. It is positive if the longer tail is towards high counts.
    """
    second, third, _ = _central_moments(laws)
    with np.errstate(all="ignore"):  # A transient law may have no variance yet.
        return third / (second * np.sqrt(second))


@measure("excess kurtosis", r"\gamma_2[K_{<i>}]", needs="marginals", per="allele")
def excess_kurtosis(laws: Laws) -> Floats:
    """How heavy the tails of K_i's law are: its fourth central moment divided by its squared
    variance, minus 3. It is 0 for a normal law, and nears −2 if the allele is lost half of the time
    and fixed the other half.
    """
    second, _, fourth = _central_moments(laws)
    with np.errstate(all="ignore"):
        return fourth / second**2 - 3


@measure("mean frequency", r"\mathrm{E}[K_{<i>}]/n", needs="marginals", per="allele")
def mean_frequency(laws: Laws) -> Floats:
    """The share of the population that carries allele i on average: E[K_i]/n."""
    return mean_count(laws) / laws.models.n


@measure("probability of monomorphism", r"\mathrm{P}(K_{<i>} = n)", needs="marginals", per="allele")
def monomorphic(laws: Laws) -> Floats:
    """The share of time for which everyone carries allele i: P(K_i = n)."""
    return np.column_stack([law[:, -1] for law in laws.marginals])


@measure("probability of absence", r"\mathrm{P}(K_{<i>} = 0)", needs="marginals", per="allele")
def absent(laws: Laws) -> Floats:
    """The share of time for which no one carries allele i: P(K_i = 0)."""
    return np.minimum(np.column_stack([law[:, 0] for law in laws.marginals]), 1)


@measure(
    "number of peaks", r"N_{\mathrm{peaks}}[K_{<i>}]", needs="marginals", per="allele", dtype=int
)
def peaks(laws: Laws) -> Values:
    """Whether allele i has one typical count or several: the number of local maxima in the law of
    K_i, including any at 0 and n. Neighbouring probabilities within a relative 1e-12 count as one.
    The method `elimination` misses maxima below 1e-280. The measure is NaN for an estimate,
    because noise makes false peaks.
    """
    if laws.is_estimate:
        return np.full((len(laws), laws.models.alleles), np.nan)
    return laws.for_each_allele(_peaks)


@measure(
    "covariance",
    r"\mathrm{Cov}[K_{<i>}, K_{<j>}]",
    needs="marginals",
    units="individuals^2",
    per="pair",
)
def covariance(laws: Laws) -> Floats:
    """How the counts of two alleles move together: E[K_i·K_j] − E[K_i]·E[K_j]. It is negative if
    one tends to be common when the other is rare.
    """
    alleles = laws.models.alleles
    if alleles == 2:
        return np.multiply.outer(variance(laws)[:, 0], [[1.0, -1.0], [-1.0, 1.0]])
    upper = np.triu(laws.covariance, 1)
    result = upper + upper.transpose(0, 2, 1)
    result[:, np.arange(alleles), np.arange(alleles)] = variance(laws)
    return result


@measure("heterozygosity", "H", needs="marginals")
def heterozygosity(laws: Laws) -> Floats:
    """How diverse the population is: the chance that two distinct individuals carry different
    alleles.
    """
    if (n := laws.models.n) == 1:  # As in a sample of one.
        return np.full(len(laws.models), np.nan)
    k = np.arange(n + 1.0)
    k *= k[::-1] / (n * (n - 1))
    # The weights are symmetric, so two alleles have the same term.
    if laws.models.alleles == 2:
        return np.minimum(2 * row_dot(laws.marginals[0], k), 1)
    return np.minimum(sum(row_dot(law, k) for law in laws.marginals), 1)


@measure("entropy", r"-\sum \pi \log \pi", needs="joint", units="nats")
def entropy(laws: ProbabilityTable) -> Floats:
    """How unpredictable the population's state is: −Σ π log π, over all states. It is not the
    Shannon diversity within a population.
    """
    logarithm = laws.log_probability
    if laws.method.underflows:
        logarithm = np.where(laws.probability > 0, logarithm, 0)
    return -row_dot(laws.probability, logarithm)


@shared
def _central_moments(laws: Laws) -> tuple[Floats, Floats, Floats]:
    """Return the second, third and fourth central moments, each of shape (models, m)."""
    moments = laws.for_each_allele(_moments_by_allele)
    return moments[..., 0], moments[..., 1], moments[..., 2]


def _moments_by_allele(laws: ProbabilityTable) -> Floats:
    """Return those moments at [model, allele, moment]."""
    means = mean_counts(laws).T
    if laws.models.alleles > 2:
        return np.stack(list(map(_central_moments_of, marginals_of(laws), means)), axis=1)
    # K_2 = n − K_1 has the same moments, but for the sign of the third.
    moments = _central_moments_of(laws.probability, means[0])[:, None].repeat(2, axis=1)
    moments[:, 1, 1] = 0.0 - moments[:, 0, 1]
    return moments


def _central_moments_of(law: Floats, mean: Floats) -> Floats:
    """Return the central moments, from those about the whole number nearest the mean.

    A count's standard deviation is at least the distance from its mean to that number. So little
    cancels, and a narrow law keeps its digits.
    """
    origin = np.rint(mean)[:, None]
    raw = np.zeros((4, len(law)))
    for part in chunks(law.shape[1]):
        distance = np.arange(part.start, part.stop, 1.0) - origin
        square = distance * distance
        for moments, weight in ((raw[:2], law[:, part]), (raw[2:], law[:, part] * square)):
            moments += row_dot(weight, distance), row_dot(weight, square)
    first, second, third, fourth = raw
    return np.array(
        [
            second - first * first,
            third - first * (3 * second - 2 * first * first),
            fourth - first * (4 * third - first * (6 * second - 3 * first * first)),
        ]
    ).T


def _peaks(laws: ProbabilityTable) -> Integers:
    if laws.models.alleles == 2:
        return _count_peaks(marginal_log_steps(laws, 0))[:, None].repeat(2, axis=1)
    alleles = range(laws.models.alleles)
    return np.column_stack([_count_peaks(marginal_log_steps(laws, i)) for i in alleles])


def _count_peaks(steps: Floats) -> Integers:
    """Count each row's turns from rising to falling, given the log-ratios of its neighbours."""
    # A law rises into its first state and falls out of its last, so the rows can be joined.
    slope = np.empty((len(steps), steps.shape[1] + 2), dtype=np.int8)
    slope[:, 0], slope[:, -1] = 1, -1
    np.subtract(steps > _PLATEAU, steps < -_PLATEAU, out=slope[:, 1:-1], dtype=np.int8)
    joined = slope.ravel()
    is_new = np.ones(len(joined), dtype=bool)
    is_new[1:] = joined[1:] != joined[:-1]
    (starts,) = (is_new & (joined != 0)).nonzero()
    signs = joined[starts]
    tops = starts[1:][signs[1:] < signs[:-1]]
    return np.bincount(tops // slope.shape[1])
