"""Stationary laws from the balance equations alone, as {state: probability}."""

from itertools import pairwise


def stationary(chain):
    """Return the law π with πQ = π, in the chain's own arithmetic."""
    matrix = chain.matrix()
    weights = _balance_cuts(matrix) if len(chain.alleles) == 2 else _balance_states(matrix)
    total = sum(weights)
    return {state: weight / total for state, weight in zip(matrix, weights, strict=True)}


def has_detailed_balance(chain):
    """Return whether π(x)·Q(x, y) = π(y)·Q(y, x) for every pair. Needs exact arithmetic."""
    matrix, law = chain.matrix(), stationary(chain)
    return all(law[x] * matrix[x][y] == law[y] * matrix[y][x] for x in matrix for y in matrix[x])


def solve(rows, right):
    """Return x with rows·x = right, by Gauss–Jordan elimination."""
    rows = [[*row, value] for row, value in zip(rows, right, strict=True)]
    for i in range(len(rows)):
        largest = max(range(i, len(rows)), key=lambda r: abs(rows[r][i]))
        rows[i], rows[largest] = rows[largest], rows[i]
        pivot = rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for r, row in enumerate(rows):
            if r != i and row[i]:
                rows[r] = [a - row[i] * b if b else a for a, b in zip(row, pivot, strict=True)]
    return [row[-1] for row in rows]


def _balance_cuts(matrix):
    """The states lie on a line, and as much must cross each gap one way as the other."""
    weights = [1]
    for low, high in pairwise(matrix):
        weights.append(weights[-1] * matrix[low][high] / matrix[high][low])
    return weights


def _balance_states(matrix):
    """As much must enter each state as leaves it. The first state is given the weight 1."""
    first, *rest = matrix
    rows = [[(x == y) - matrix[x].get(y, 0 * matrix[x][x]) for x in rest] for y in rest]
    return [1, *solve(rows, [matrix[first].get(y, 0) for y in rest])]
