"""The spectral gap 1 − Re λ2 of a chain, by Arnoldi's iteration on an inverse of I − Q.

Two things spoil the usual methods. Rare moves make the gap smaller than the rounding of Q's
diagonal; the inverse from elimination has no such rounding. A strong, even drift makes Q so far
from normal that rounding moves its eigenvalues; a diagonal similarity then restores near-symmetry.
A value counts only if runs from different starting vectors agree on it.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.blas import one_thread
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.elimination import eliminate

Operator = Callable[[Floats], Floats]

_AGREEMENT = 2e-8
# An ordinary factorisation resolves gaps down to this fraction of the largest outflow.
_LEAST_PLAIN_GAP = 1e-8
_RESIDUAL = 1e-14
# Eigenvalues within this factor in modulus of the last one wanted are returned with it.
_RIVAL = 0.9
_RIVAL_RESIDUAL = 1e-10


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
            values, converged = _largest_eigenvalues(inverse, start, known + 1)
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


def _largest_eigenvalues(
    apply: Callable[[Floats], Floats], start: Floats, wanted: int
) -> tuple[NDArray[np.complex128], bool]:
    """Return the `wanted` largest in modulus and their close rivals, and whether they converged.

    ARPACK wants a fixed number of eigenvalues, each to its own relative accuracy. Here those after
    the first may be 10^20 times smaller, and are then mere rounding that never converges.
    """
    # The basis is kept whole, so a large map gets fewer steps.
    steps = min(500 if len(start) < 50_000 else 200, len(start))
    basis, hessenberg = np.empty((steps + 1, len(start))), np.zeros((steps + 1, steps))
    basis[0] = start / np.linalg.norm(start)
    for size in range(1, steps + 1):
        vector = apply(basis[size - 1])
        if not np.abs(vector).max() < 1e100:
            raise ComputationError("the inverse of the kernel overflows")
        # The second pass removes what rounding left after the first.
        for _ in range(2):
            overlap = basis[:size] @ vector
            vector -= overlap @ basis[:size]
            hessenberg[:size, size - 1] += overlap
        length = hessenberg[size, size - 1] = np.linalg.norm(vector)
        exhausted = size == steps or length <= _RESIDUAL * np.abs(hessenberg).max()
        if exhausted or size % (4 + 8 * (size // 40)) == 0:
            values, converged = _ritz_values(hessenberg[:size, :size], float(length), wanted)
            if converged or exhausted:
                break
        basis[size] = vector / length
    return values, converged


def _ritz_values(
    hessenberg: Floats, length: float, wanted: int
) -> tuple[NDArray[np.complex128], bool]:
    values, vectors = np.linalg.eig(hessenberg)
    order = np.argsort(-np.abs(values))
    least = np.abs(values[order[:wanted]]).min()
    chosen = order[np.abs(values[order]) >= _RIVAL * least]
    residuals = length * np.abs(vectors[-1])
    worst = residuals[order[:wanted]].max()
    found = chosen[residuals[chosen] <= max(worst, _RIVAL_RESIDUAL * least)]
    return values[found].astype(np.complex128), bool(worst <= _RESIDUAL * least)
