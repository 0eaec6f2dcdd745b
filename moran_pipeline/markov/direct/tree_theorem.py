"""The Markov chain tree theorem: a small chain's stationary weights, in fractions or decimals."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

State = TypeVar("State")
Number = TypeVar("Number", Fraction, Decimal)


def in_tree_weights(rates: Mapping[State, Mapping[State, Number]]) -> dict[State, Number]:
    """Return τ(x) for each state of an irreducible chain, given its rates between distinct states.

    τ(x) is the sum, over the spanning trees directed towards x, of the product of each tree's
    rates. The stationary law is proportional to τ.

    The trees are not listed. By the matrix-tree theorem, τ(x) is the determinant of the Laplacian
    without x. For the state that GTH elimination leaves, that is the product of the pivots. The
    other weights follow by back substitution, and nothing is subtracted.
    """
    left: dict[State, dict[State, Any]] = {state: dict(row) for state, row in rates.items()}
    determinant: Any = 1
    eliminated = []
    while len(left) > 1:
        state, row = left.popitem()
        pivot = sum(row.values())
        determinant *= pivot
        shares = {x: left[x].pop(state) / pivot for x in left if state in left[x]}
        for x, share in shares.items():
            for y in row.keys() - {x}:
                left[x][y] = left[x].get(y, 0) + share * row[y]
        eliminated.append((state, shares))

    weights = dict.fromkeys(left, determinant)
    for state, shares in reversed(eliminated):
        weights[state] = sum(weights[x] * share for x, share in shares.items())
    return weights
