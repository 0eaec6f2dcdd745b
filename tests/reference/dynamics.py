"""The dynamics measures by their definitions, for a chain in 150 digits."""

from tests.reference.chain import Chain
from tests.reference.laws import solve, stationary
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
    rows = [[(x == y) - matrix[x].get(y, 0) for y in mixed] for x in mixed]
    chance = solve(rows, [matrix[x].get(fixed, 0) for x in mixed])
    return chance[0], solve(rows, chance)[0] / chance[0]
