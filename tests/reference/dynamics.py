"""The dynamics measures by their definitions, for a chain in 150 digits."""

from itertools import pairwise

from tests.reference.chain import Chain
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


def fixation(chain, invader, resident):
    """Return the chance that one invader takes over, and the mean time given that it does.

    The chance h solves (I − Q)·h = 0 with h = 1 at fixation, and h·time solves (I − Q)·x = h.
    """
    scheme = "+".join(chain.stages) or "neutral"
    fitness = [chain.fitness[invader], chain.fitness[resident]]
    matrix = Chain(scheme, chain.n, u=[0, 0], fitness=fitness, number=real).matrix()
    _, *mixed, fixed = matrix
    chance = _solve_on_a_line(matrix, mixed, [matrix[x].get(fixed, 0) for x in mixed])
    return chance[0], _solve_on_a_line(matrix, mixed, chance)[0] / chance[0]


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
