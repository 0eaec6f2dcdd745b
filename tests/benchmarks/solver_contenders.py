"""Each way to get from a `Model` to its stationary law.

The peers get the package's own fast kernel for their matrix, and are told which state to pin.
"""

import numpy as np

import moran_pipeline as mp
from moran_pipeline.model.kernels.transitions import chain_of


def elimination(model, _mode):
    return mp.stationary(model, method="elimination").probability


def iteration(model, _mode):
    law = mp.stationary(model, method="iteration")
    assert law.method == "iteration"
    return law.probability


def bicgstab(model, mode):
    import scipy.sparse.linalg

    def solve(matrix, right):
        jacobi = scipy.sparse.diags_array(1 / matrix.diagonal())
        options = {"rtol": 1e-12, "maxiter": 2000, "M": jacobi}
        return scipy.sparse.linalg.bicgstab(matrix.tocsr(), right, **options)[0]

    return _pinned_solution(model, mode, solve)


def arpack(model, _mode):
    from scipy.sparse.linalg import eigs

    kernel = mp.transition_matrix(model).T.tocsr()
    vector = eigs(kernel, k=1, v0=np.ones(kernel.shape[0]))[1][:, 0].real
    return vector / vector.sum()


def spsolve(model, mode):
    import scipy.sparse.linalg

    return _pinned_solution(model, mode, scipy.sparse.linalg.spsolve)


def superlu(model, mode):
    from scipy.sparse.linalg import splu

    def solve(matrix, right):
        options = {"SymmetricMode": True}
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve(right)

    return _pinned_solution(model, mode, solve)


def pardiso(model, mode):
    from pypardiso import ps as solver

    return _pinned_solution(model, mode, solver.solve)


def pardiso_tuned(model, mode):
    from pypardiso import ps as solver

    # Type 1 is structurally symmetric. Parameter 1 turns off the defaults, among them a matching
    # and scaling that cost time and ruin the tails. Parameter 2 is the ordering: minimum degree
    # beats METIS in a plane. Parameter 10 stops small pivots from being perturbed.
    solver.set_matrix_type(1)
    for parameter, value in {1: 1, 2: 0 if model.alleles == 3 else 2, 10: 100}.items():
        solver.set_iparm(parameter, value)
    return _pinned_solution(model, mode, solver.solve)


def quantecon(model, _mode):
    from quantecon import gth_solve

    return gth_solve(mp.transition_matrix(model).toarray(), overwrite=True)


def egttools(model, _mode):
    from egttools.utils import calculate_stationary_distribution

    return calculate_stationary_distribution(mp.transition_matrix(model).toarray().T)


def _pinned_solution(model, mode, solve):
    """Solve (I − Q)ᵀ·x = 0. Doubling the mode's outflow, and feeding it, makes that regular."""
    chain = chain_of(model.block)
    outflow, right = chain.rates.sum(axis=0), np.zeros(chain.states)
    right[mode] = -outflow[mode]
    outflow[mode] *= 2
    weights = solve(chain.matrix(diagonal=-outflow).T, right)
    return weights / weights.sum()
