"""The order of elimination, and the cost that is estimated for it."""

import numpy as np
import pytest

import moran_pipeline as mp
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.laws.workload import Workload
from moran_pipeline.markov.direct.multifrontal import plan_fronts
from moran_pipeline.model.kernels.nested_dissection import dissect
from moran_pipeline.model.kernels.transitions import chain_of


@pytest.mark.parametrize(("alleles", "n"), [(2, 2), (2, 99), (3, 40), (4, 13), (7, 5), (20, 2)])
def test_no_move_joins_the_two_sides_of_a_cut(alleles, n):
    matrix = mp.transition_matrix(mp.Model("neutral", n, alpha=1, alleles=alleles))
    order, starts, children, _ = dissect(n, alleles)
    assert sorted(order) == list(range(matrix.shape[0]))
    subtrees = []
    for node, pair in enumerate(children):
        sides = [subtrees[child] for child in pair if child >= 0]
        if sides:
            assert matrix[sides[0]][:, sides[1]].nnz == 0
        subtrees.append(np.concatenate([*sides, order[starts[node] : starts[node + 1]]]))
    np.testing.assert_array_equal(subtrees[-1], order)


@pytest.mark.parametrize(("alleles", "n"), [(4, 80), (5, 28), (6, 16), (8, 9), (14, 5), (20, 4)])
def test_the_estimate_follows_the_arithmetic_and_memory_of_the_fronts(alleles, n):
    model = mp.Model("I", n, alpha=1, epsilon=0.1, alleles=alleles)
    fronts = plan_fronts(chain_of(model.block), dissect(n, alleles), 0)
    size = np.diff(fronts.starts).astype(float)
    boundary = size - fronts.eliminated
    operations = 2 / 3 * (size**3 - boundary**3).sum()
    numbers = (size**2 - boundary**2).sum() / 2 + fronts.storage_size
    cost = EliminationMethod().cost(Workload.of(model.block))
    assert 0.8 < cost.seconds / (operations / 13e9) < 1.6
    assert 0.9 < cost.memory / (8 * numbers) < 1.6
