"""One allele's marginal under selection at death alone, from a generating function.

Leave allele i out of the product form. The weights of the states in which the other alleles total
t then sum to f_t, the coefficient of z^t in Π_l (1 − S_l·z)^(−α_l), and

    P(K_i = k) ∝ S_i^k·(α_i)_k/k! · f_(n−k) · (k/S_i + ν_(n−k)),

where ν_t is the mean of Σ k_l/S_l over those states. Dividing the series by 1 − S_l·z is a
recurrence of positive terms, so no state is listed and nothing cancels. Every coefficient is
stored divided by f_t, so nothing overflows.
"""

from collections.abc import Sequence

import numpy as np

from moran_pipeline.arrays import Floats, row_dot
from moran_pipeline.laws.marginals.from_joint import each_against_rest
from moran_pipeline.laws.probability_table import Origin, ProbabilityTable
from moran_pipeline.markov.compiled import compiled
from moran_pipeline.markov.log_weights import log_quotient, normalise, running_sum
from moran_pipeline.model.block import ModelBlock


def series_marginals(
    models: ModelBlock, alleles: Sequence[int], classes: list[list[int]], origin: Origin
) -> tuple[ProbabilityTable, Floats]:
    """Return the laws of some alleles, with the block's rows for each in turn.

    Each row also gets the allele's covariance with another of each class, divided by that one's α.
    """
    n = models.n
    others = _other_classes(models, alleles, classes)
    pairs = each_against_rest(models, alleles)
    growth, nu = np.empty((2, len(pairs), n + 1))
    _expand_all(*others, growth, nu, np.zeros((len(pairs), 2, n + 1)))

    k = np.arange(n + 1.0)
    alpha = pairs.alpha[:, :1]
    total_nu = k + nu[:, ::-1]
    steps = log_quotient(alpha + k[:-1], k[1:], alpha - 1)
    steps += np.log(total_nu[:, 1:] / (total_nu[:, :-1] * growth[:, :0:-1]))
    law = normalise(running_sum(steps))

    distance = k - np.rint(row_dot(law.probability, k))[:, None]
    distance -= row_dot(law.probability, distance)[:, None]
    weight = law.probability * distance / total_nu
    weights = np.stack([weight * k, weight], axis=1)[:, :, ::-1].copy()
    laws = ProbabilityTable(pairs, origin, law.log_probability, law.probability, steps=steps)
    return laws, _expand_all(*others, growth, nu, weights)


def _other_classes(
    models: ModelBlock, alleles: Sequence[int], classes: list[list[int]]
) -> tuple[Floats, Floats]:
    """Return each class's α without one allele, and its fitness relative to that allele's."""
    death = models.constant_fitness("the series").stages.death
    assert death is not None
    members = np.concatenate(classes)
    starts = np.cumsum([0, *map(len, classes[:-1])])
    is_other = members != np.reshape(alleles, (-1, 1, 1))
    alpha = np.add.reduceat(is_other * models.alpha[:, members], starts, axis=2)
    fitness = death.values[:, members[starts]] / death.values.T.take(alleles, axis=0)[:, :, None]
    # A class that is left empty must not grow, or its coefficients could overflow.
    fitness[alpha == 0] = 0
    return alpha.reshape(-1, len(classes)), np.ascontiguousarray(fitness).reshape(-1, len(classes))


def _expand_all(*arrays: Floats) -> Floats:
    """Apply `_expand` to each model's row of some arrays."""
    return np.array(list(map(_expand, *arrays)))


@compiled
def _expand(alpha: Floats, fitness: Floats, growth: Floats, nu: Floats, weights: Floats) -> Floats:
    """Fill `growth` with f_t/f_(t−1) and `nu` with ν_t, and return a sum for each allele l.

    That sum is over t, of weights[0, t]·E[k_l] + weights[1, t]·E[k_l·ν], divided by α_l. `once`
    and `twice` hold the coefficients of the series after one and two divisions by 1 − S_l·z.
    `with_nu` holds those of the series of f_t·ν_t after one such division.
    """
    once, twice = np.ones(len(alpha)), np.ones(len(alpha))
    with_nu, sums = np.zeros(len(alpha)), np.zeros(len(alpha))
    nu[0] = 0
    for t in range(1, len(growth)):
        pull = plain = 0.0
        for i in range(len(alpha)):
            pull, plain = pull + alpha[i] * fitness[i] * once[i], plain + alpha[i] * once[i]
        growth[t] = pull / t
        nu[t] = plain / growth[t]
        for i in range(len(alpha)):
            decay = fitness[i] / growth[t]
            sums[i] += weights[0, t] * decay * once[i]
            sums[i] += weights[1, t] * (decay * with_nu[i] + twice[i] / growth[t])
            once[i] = 1 + decay * once[i]
            twice[i], with_nu[i] = once[i] + decay * twice[i], nu[t] + decay * with_nu[i]
    return sums
