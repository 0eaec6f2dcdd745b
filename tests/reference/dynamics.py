"""The dynamics measures by their definitions, for a chain in 150 digits."""

from functools import reduce
from itertools import accumulate, pairwise, product
from math import prod

import numpy as np

from tests.reference.laws import stationary
from tests.reference.reals import precise, real


def flows(chain):
    """Return {(x, y): π(x)·Q(x, y)} for all neighbours."""
    matrix, law = chain.matrix(), stationary(chain)
    return {(x, y): law[x] * matrix[x][y] for x in matrix for y in matrix[x] if x != y}


def entropy_production(chain):
    flow = flows(chain)
    return precise.fsum(flow[x, y] * precise.log(flow[x, y] / flow[y, x]) for x, y in flow)


def relaxation_time(chain):
    matrix = chain.matrix()
    if len(chain.alleles) == 2:
        return 1 / (1 - _second_eigenvalue_on_a_line(matrix))
    dense = precise.matrix([[matrix[x].get(y, 0) for y in matrix] for x in matrix])
    real_parts = sorted(value.real for value in precise.eig(dense, right=False))
    return 1 / (1 - real_parts[-2])


def relaxation_time_near(chain, guess):
    """Return the relaxation time of a chain too large for the above, given six digits of it.

    Inverse iteration finds the real eigenvalue nearest to the guess, to 20 digits. A dense solver
    in doubles then shows that it is λ2, in the scale that gives it the condition number 1.
    """
    rows = chain.matrix()
    matrix = np.array([[(x == y) - rows[x].get(y, 0) for y in rows] for x in rows], dtype=object)
    shift = (1 - real(1e-9)) / guess
    shifted = matrix - np.diag([shift] * len(rows))
    (rest, right), (_, left) = _least_eigenpair(shifted), _least_eigenpair(shifted.T)
    scale = abs(right / left) ** 0.5
    rates = np.linalg.eigvals((matrix * scale / scale[:, None]).astype(float))
    assert abs(np.sort(rates.real)[1] / (shift + rest) - 1) < 1e-7, "the guess is not near λ2"
    return 1 / (shift + rest)


def _least_eigenpair(matrix):
    """Return the eigenvalue nearest to 0 and its vector, by elimination within the band."""
    size, factors = len(matrix), matrix.copy()
    band = np.abs(np.subtract(*np.nonzero(matrix))).max()
    after = [slice(k + 1, k + 1 + band) for k in range(size)]
    for k, rest in enumerate(after):
        factors[rest, k] /= factors[k, k]
        factors[rest, rest] -= np.outer(factors[rest, k], factors[k, rest])
    vector, value = np.array([real(x) for x in np.random.default_rng(0).normal(size=size)]), 0
    for _ in range(50):
        image = vector.copy()
        for k, rest in enumerate(after):
            image[rest] -= factors[rest, k] * image[k]
        for k in reversed(range(size)):
            image[k] = (image[k] - factors[k, after[k]] @ image[after[k]]) / factors[k, k]
        last, value = value, (vector @ image) / (image @ image)
        vector = image * value
        if abs(value - last) < 1e-20 * abs(value):
            return value, vector
    raise AssertionError("no real eigenvalue is near the guess")


def fixation(chain, invader, resident):
    """Return the chance that one invader takes over, and the mean time given that it does.

    The chance h solves (I − Q)·h = 0 with h = 1 at fixation, and h·time solves (I − Q)·x = h.
    """
    matrix = chain.without_mutation_among([invader, resident], real).matrix()
    _, *mixed, fixed = matrix
    chance = _solve_on_a_line(matrix, mixed, [matrix[x].get(fixed, 0) for x in mixed])
    return chance[0], _solve_on_a_line(matrix, mixed, chance)[0] / chance[0]


def fixation_by_sums(chain, invader, resident):
    """Return the same from sums of positive terms, for odds that 150 digits could not span.

    The time is the sum over states of the visits to each, given that the invader takes over.
    """
    matrix = chain.without_mutation_among([invader, resident], real).matrix()
    states = list(matrix)
    ups = [matrix[x][y] for x, y in pairwise(states[1:])]
    downs = [matrix[y][x] for x, y in pairwise(states[:-1])]
    weights = [real(1)]
    for up, down in zip(ups, downs, strict=True):
        weights.append(weights[-1] * down / up)
    below = list(accumulate(weights))
    above = list(accumulate(weights[::-1]))[::-1]
    visits = [below[k] * above[k + 1] / (up * weights[k + 1]) for k, up in enumerate(ups)]
    return 1 / above[0], precise.fsum(visits) / above[0]


def rare_mutation(chain, fixation=fixation):
    """Return the law of the chain between the fixed states, and its steps for each update.

    By the Markov chain tree theorem, an allele's weight is the sum over the trees that lead to it.
    """
    rates = {
        (j, i): chance * fixation(chain, i, j)[0]
        for j in chain.alleles
        for i, chance in chain.what_it_becomes(j)
        if i != j
    }
    weights = [0] * len(chain.alleles)
    for targets in product(chain.alleles, repeat=len(weights)):
        roots = {reduce(lambda at, _, to=targets: to[at], targets, j) for j in chain.alleles}
        root = roots.pop()
        if not roots and targets[root] == root:
            weights[root] += prod(rates[j, i] for j, i in enumerate(targets) if i != j)
    law = [weight / sum(weights) for weight in weights]
    return law, sum(law[j] * rate for (j, _), rate in rates.items())


def _pivots(matrix, states, shift):
    """Return the pivots of shift·I − Q, for states of which only consecutive ones are joined."""
    pivots = [shift - matrix[states[0]][states[0]]]
    for x, y in pairwise(states):
        pivots.append(shift - matrix[y][y] - matrix[y][x] * matrix[x][y] / pivots[-1])
    return pivots


def _solve_on_a_line(matrix, states, right):
    pivots, values = _pivots(matrix, states, 1), list(right)
    for i, (x, y) in enumerate(pairwise(states)):
        values[i + 1] += matrix[y][x] * values[i] / pivots[i]
    values[-1] /= pivots[-1]
    for i in reversed(range(len(states) - 1)):
        values[i] = (values[i] + matrix[states[i]][states[i + 1]] * values[i + 1]) / pivots[i]
    return values


def _second_eigenvalue_on_a_line(matrix):
    """Bisect: there are as many negative pivots as eigenvalues above the shift (Sturm)."""
    low, high = -precise.pi / 3, real(1)
    while high - low > 1e-30 * (1 - high):
        middle = (low + high) / 2
        above = sum(pivot < 0 for pivot in _pivots(matrix, list(matrix), middle))
        low, high = (middle, high) if above >= 2 else (low, middle)
    return low
