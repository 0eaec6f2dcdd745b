"""The moments and divergence by their definitions, keyed like the columns of a summary."""

from itertools import accumulate, combinations_with_replacement, groupby, pairwise

from tests.reference.reals import precise, real

fsum, log, sqrt = precise.fsum, precise.log, precise.sqrt


def summary(law, neutral):
    return moments(law) | divergence(law, neutral)


def moments(law):
    law = _in_reals(law)
    n, alleles = _size(law)
    found, means = {}, []
    for i in alleles:
        counts = marginal(law, i)
        mean = fsum(k * p for k, p in enumerate(counts))
        second, third, fourth = (
            fsum((k - mean) ** power * p for k, p in enumerate(counts)) for power in (2, 3, 4)
        )
        means.append(mean)
        found |= {
            f"mean_count_{i + 1}": mean,
            f"variance_{i + 1}": second,
            f"skewness_{i + 1}": third / sqrt(second) ** 3,
            f"excess_kurtosis_{i + 1}": fourth / second**2 - 3,
            f"mean_frequency_{i + 1}": mean / n,
            f"monomorphic_{i + 1}": counts[n],
            f"absent_{i + 1}": counts[0],
            f"peaks_{i + 1}": _peaks(counts),
        }
    for i, j in combinations_with_replacement(alleles, 2):
        found[f"covariance_{i + 1}_{j + 1}"] = fsum(
            (k[i] - means[i]) * (k[j] - means[j]) * p for k, p in law.items()
        )
    unlike_pairs = fsum(sum(count * (n - count) for count in k) * p for k, p in law.items())
    found["heterozygosity"] = unlike_pairs / (n * (n - 1))
    found["entropy"] = -fsum(p * log(p) for p in law.values())
    return found


def divergence(law, other):
    law, other = _in_reals(law), _in_reals(other)
    n, alleles = _size(law)
    pairs = [(law[state], other[state]) for state in law]
    found = {
        "kl_divergence": fsum(p * log(p / q) for p, q in pairs),
        "total_variation": fsum(abs(p - q) for p, q in pairs) / 2,
        "hellinger": sqrt(fsum((sqrt(p) - sqrt(q)) ** 2 for p, q in pairs) / 2),
        "jensen_shannon": fsum(r * log(2 * r / (p + q)) for p, q in pairs for r in (p, q)) / 2,
    }
    for i in alleles:
        gaps = [p - q for p, q in zip(marginal(law, i), marginal(other, i), strict=True)]
        found[f"mean_shift_{i + 1}"] = fsum(k * gap for k, gap in enumerate(gaps))
        found[f"wasserstein_{i + 1}"] = fsum(abs(area) for area in accumulate(gaps)) / n
    return found


def marginal(law, allele):
    """Return the probabilities of 0, 1, …, n copies of an allele, indexed from 0."""
    counts = [0] * (_size(law)[0] + 1)
    for state, probability in law.items():
        counts[state[allele]] += probability
    return counts


def _peaks(counts):
    """Count the turns from rising to falling, between walls of zero and across plateaus."""
    rises = [b > a for a, b in pairwise([0, *counts, 0]) if abs(a - b) > 1e-12 * max(a, b)]
    return sum(rising for rising, _ in groupby(rises))


def _in_reals(law):
    return {state: real(probability) for state, probability in law.items()}


def _size(law):
    state = next(iter(law))
    return sum(state), range(len(state))
