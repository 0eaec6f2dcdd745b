"""The spectral gap 1 − Re λ2 of a chain, by Arnoldi's iteration on an inverse of I − Q.

Two things spoil the usual methods. Rare moves make the gap smaller than the rounding of Q's
diagonal; the inverse from elimination has no such rounding. A strong, even drift makes Q so far
from normal that rounding moves its eigenvalues; a diagonal similarity then restores near-symmetry.
A value counts only if runs from different starting vectors agree on it.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.arnoldi import largest_eigenvalues
from moran_pipeline.markov.blas import one_thread
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.elimination import eliminate

Operator = Callable[[Floats], Floats]

_AGREEMENT = 2e-8
# An ordinary factorisation resolves gaps down to this fraction of the largest outflow.
_LEAST_PLAIN_GAP = 1e-8


def spectral_gap(chain: Chain, dissection: Dissection, law: Floats) -> float:
    """Return 1 − Re λ2 to six digits or more, given the stationary law."""
    gap, resolved = _confirmed_gap(_group_inverse(chain, dissection, law), chain.states, 0.0)
    if not resolved and gap > _LEAST_PLAIN_GAP * chain.rates.sum(axis=0).max():
        inverse = _balanced_inverse(chain, int(law.argmax()), shift=gap)
        gap, resolved = _confirmed_gap(inverse, chain.states, shift=gap)
    if not resolved:
        raise ComputationError(
            "the second eigenvalue is too sensitive to rounding, or too close to others, "
            "for two runs of Arnoldi's iteration to agree on it"
        )
    return gap


def _confirmed_gap(inverse: Operator, states: int, shift: float) -> tuple[float, bool]:
    """Return the gap, given an inverse of (1 + shift)·I − Q, and whether it can be trusted."""
    # With a shift, the largest eigenvalue belongs to the stationary law.
    known = 1 if shift else 0
    gaps = []
    for seed in (0, 1):
        start = np.random.default_rng(seed).standard_normal(states)
        with one_thread():
            values, converged = largest_eigenvalues(inverse, start, known + 1)
        rates = 1 / values[known:] - shift
        if not converged:
            return float(np.abs(rates[0])), False
        gaps.append(float(rates.real.min()))
    return abs(gaps[0]), abs(gaps[0] - gaps[1]) < _AGREEMENT * gaps[0]


def _group_inverse(chain: Chain, dissection: Dissection, law: Floats) -> Operator:
    """Return the inverse of I − Q on the vectors that sum to zero. It maps the law to zero."""
    factors = eliminate(chain, dissection, int(law.argmax()), solvable=True)

    def apply(vector: Floats) -> Floats:
        solution = factors.solve(vector - vector.sum() * law)
        return np.asarray(solution - solution.sum() * law)

    return apply


def _balanced_inverse(chain: Chain, mode: int, shift: float) -> Operator:
    """Invert (1 + shift)·I − Q in the scale of √π, in which a reversible chain is symmetric.

    π itself may have underflowed. Its logarithm is guessed from the likeliest path to each state,
    and corrected by the law of the chain that restarts from the mode at the rate `shift`.
    """
    outflow = chain.rates.sum(axis=0) + shift
    with np.errstate(divide="ignore"):
        surprise = Chain(chain.neighbours, np.log(outflow / chain.rates))
    log_visits = -dijkstra(surprise.matrix(diagonal=np.zeros(chain.states)), indices=[mode])[0]
    log_law = log_visits - np.log(outflow)
    restart = np.zeros(chain.states)
    restart[mode] = 1
    correction = _scaled_inverse(chain, log_law, outflow)(restart)
    if np.isfinite(correction).all() and correction.min() > 0:
        log_law += np.log(correction)
    return _scaled_inverse(chain, log_law / 2, outflow)


def _scaled_inverse(chain: Chain, log_scale: Floats, diagonal: Floats) -> Operator:
    """Invert diag(`diagonal`) − rates, for row vectors in units of exp(`log_scale`)."""
    rise = np.where(chain.neighbours >= 0, log_scale[chain.neighbours] - log_scale, 0)
    matrix = Chain(chain.neighbours, -chain.rates * np.exp(-rise)).matrix(diagonal)
    options = {"SymmetricMode": True}
    factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return lambda vector: np.asarray(factors.solve(vector), dtype=np.float64)
