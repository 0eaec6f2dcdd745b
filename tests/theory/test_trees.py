"""The tree theorem against a list of the trees, and against the balance equations."""

from fractions import Fraction
from itertools import product
from math import prod

import pytest

import moran_pipeline as mp
from tests.reference import Chain, stationary
from tests.support.strategies import SCHEMES


def weight_of_trees(matrix, root):
    """Give every other state one way out, and keep the choices that lead them all to the root."""
    others = [state for state in matrix if state != root]
    total = 0
    for exits in product(*(matrix[state] for state in others)):
        parent = dict(zip(others, exits, strict=True))
        reached = set(others)
        for _ in others:
            reached = {parent[state] for state in reached} - {root}
        if not reached:
            total += prod(matrix[x][y] for x, y in parent.items())
    return total


def test_weights_are_sums_over_spanning_trees():
    model = mp.Model("combined", 2, alpha=[0.5, 2, 3], fitness=[1, 2, 4])
    matrix = Chain(**model.parameters).matrix()
    assert mp.theory.tree_weights(model) == [weight_of_trees(matrix, root) for root in matrix]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("n", "alpha"), [(12, [0.3, 2]), (4, [0.3, 2, 1]), (2, [1, 2, 3, 0.1])])
def test_law_is_exactly_stationary_for_the_decimals_typed(scheme, n, alpha):
    exact = Chain(scheme, n, alpha=[Fraction(str(a)) for a in alpha], epsilon=Fraction(1, 10))
    model = mp.Model(scheme, n, alpha=alpha, epsilon=0.1)
    assert mp.theory.tree_law(model) == list(stationary(exact).values())
