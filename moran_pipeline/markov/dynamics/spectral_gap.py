"""The spectral gap 1 − Re λ2 of a chain, by Arnoldi's iteration on an inverse of I − Q.

A *mode* is an eigenvector of Q, and its *rate* is 1 − λ. Three things spoil the usual methods:

- Rare moves can make the gap smaller than the rounding error of Q's diagonal. The inverse that GTH
  elimination gives never uses that diagonal.
- A strong drift puts the left and right eigenvectors of λ2 on different states. The condition
  number of λ2, which is the reciprocal of their overlap, is then huge. A diagonal similarity that
  makes them equal in modulus removes that sensitivity.
- A chain that cycles has slow modes that oscillate, and whose eigenvalues lie far from 1. For such
  a chain, the iteration goes on until it has ruled out a slower mode wherever one could be.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.direct.blas import one_thread
from moran_pipeline.markov.direct.elimination import eliminate
from moran_pipeline.markov.direct.extended_range_elimination import extended_factors

Operator = Callable[[Floats], Floats]
Complexes = NDArray[np.complex128]

_ERROR = 2e-8
# Two wrong runs can agree within _ERROR by chance. To stop after two, they must agree within this.
_CLOSE_AGREEMENT = 1e-11
# Rounding splits a double eigenvalue by up to about this share, but hardly moves the pair's mean.
_SPLIT = 3e-7
_LONGEST_TIME = 1e290
_RUNS = 4
_RESCALINGS = 8
_ROUNDING = float(np.finfo(np.float64).eps)
# An ordinary factorisation resolves gaps down to this fraction of the largest outflow.
_LEAST_PLAIN_GAP = 1e-8
_RESIDUAL = 1e-14
# A complex λ2 need not be the eigenvalue nearest to 1. Eigenvalues of the inverse down to this
# fraction of the nearest one's are its rivals, once their relative residual is this small.
_RIVAL = 0.1
_RIVAL_RESIDUAL = 1e-2
# A random start has at least this share of its usual component along a mode, except with a chance
# of about the same size.
_LEAST_PART = 1e-4


class _Mode(NamedTuple):
    """An estimate of 1 − λ2, and of its eigenvector at unit length.

    `centre` is the mean real part of the rates within `_SPLIT` of `rate`, itself included.
    """

    rate: complex
    centre: float
    vector: Complexes
    converged: bool


class _Problem(NamedTuple):
    """An eigenproblem, given by the `inverse` of (1 + shift)·I − Q.

    `speed` is the largest outflow of any state, or 0 if the chain is known not to cycle.
    """

    inverse: Operator
    states: int
    shift: float
    speed: float


def spectral_gap(chain: Chain, dissection: Dissection, law: Floats, *, may_cycle: bool) -> float:
    """Return 1 − Re λ2 to six digits or more, given the stationary law."""
    outflow = chain.rates.sum(axis=0).max()
    speed = outflow if may_cycle else 0
    gap, confirmed = _unscaled_gap(chain, dissection, law, speed)
    if not confirmed and gap > _LEAST_PLAIN_GAP * outflow:
        with one_thread():
            gap, confirmed = _rescaled_gap(chain, int(law.argmax()), gap, speed)
    if not confirmed:
        raise ComputationError(
            "the second eigenvalue is too sensitive to rounding, or too close to others, "
            "for Arnoldi's iteration to confirm six digits of it"
        )
    return gap


def _unscaled_gap(
    chain: Chain, dissection: Dissection, law: Floats, speed: float
) -> tuple[float, bool]:
    """Return the gap, and whether runs from different starting vectors confirm it."""
    inverse, unit = _group_inverse(chain, dissection, law)
    problem = _Problem(inverse, chain.states, 0, speed * unit)
    gaps = []
    centres = []
    for seed in range(_RUNS):
        with one_thread():
            mode = _slowest_mode(problem, seed)
        gaps.append(mode.rate.real)
        centres.append(mode.centre)
        gaps_agree = np.ptp(gaps) < _ERROR * gaps[0]
        centres_agree = np.ptp(centres) < _CLOSE_AGREEMENT * gaps[0]
        if not (mode.converged and (gaps_agree or centres_agree)):
            return abs(mode.rate) / unit, False
        if seed and np.ptp(gaps) < _CLOSE_AGREEMENT * gaps[0]:
            break
    return (gaps[0] if gaps_agree else centres[0]) / unit, True


def _rescaled_gap(chain: Chain, likeliest: int, shift: float, speed: float) -> tuple[float, bool]:
    """Return the gap and whether it is confirmed, given a rough value of it as `shift`.

    The first similarity scales by √π, which makes a reversible chain symmetric. Each later one is
    fitted to the eigenvectors from the round before, however inexact those were.
    """
    outflow = chain.rates.sum(axis=0) + shift
    log_scale = _rough_log_law(chain, likeliest, outflow) / 2
    for _ in range(_RESCALINGS):
        left, right = (
            _slowest_mode(_Problem(inverse, chain.states, shift, speed), seed)
            for seed, inverse in enumerate(_scaled_inverses(chain, log_scale, outflow))
        )
        gap, overlap = left.rate.real, abs(left.vector @ right.vector)
        # To first order, a change in the matrix moves the eigenvalue by its size over the overlap.
        change = _RESIDUAL * abs(left.rate + shift) + _ROUNDING * outflow.max() / 2
        agreed = left.converged and right.converged and abs(left.rate - right.rate) < _ERROR * gap
        if agreed and change < _ERROR * gap * overlap:
            return gap, True
        log_scale += np.log((abs(left.vector) + _RESIDUAL) / (abs(right.vector) + _RESIDUAL)) / 2
    return gap, False


def _group_inverse(chain: Chain, dissection: Dissection, law: Floats) -> tuple[Operator, float]:
    """Return the group inverse of I − Q, and the unit of time in which it is expressed.

    It inverts I − Q on the vectors that sum to zero, and maps the law to zero. If basins are seldom
    left, its squares would overflow in units of one update.
    """
    mode, unit = int(law.argmax()), 1.0
    factors = eliminate(chain, dissection, mode, solvable=True)
    if not factors.is_exact:
        del factors
        factors = extended_factors(chain, dissection, mode)
        # The mean times spent at each state on the way to the mode, from an even start.
        unit = float(factors.solve(np.full(chain.states, 1 / chain.states)).max())
        if not unit < _LONGEST_TIME:
            raise ComputationError("the chain takes over 1e290 updates to cross between its basins")

    def apply(vector: Floats) -> Floats:
        solution = factors.solve(vector - vector.sum() * law) / unit
        return np.asarray(solution - solution.sum() * law)

    return apply, unit


def _rough_log_law(chain: Chain, likeliest: int, outflow: Floats) -> Floats:
    """Return roughly log π, up to a constant, even where π itself has underflowed.

    It is guessed from the likeliest path to each state, and corrected by the law of the chain that
    restarts from `likeliest` at the rate by which `outflow` exceeds the moves.
    """
    with np.errstate(divide="ignore"):
        surprise = Chain(chain.neighbours, np.log(outflow / chain.rates))
    distance = dijkstra(surprise.matrix(diagonal=np.zeros(chain.states)), indices=[likeliest])[0]
    log_law: Floats = -distance - np.log(outflow)
    restart = np.zeros(chain.states)
    restart[likeliest] = 1
    correction = _scaled_inverses(chain, log_law, outflow)[0](restart)
    if np.isfinite(correction).all() and correction.min() > 0:
        log_law += np.log(correction)
    return log_law


def _scaled_inverses(
    chain: Chain, log_scale: Floats, diagonal: Floats
) -> tuple[Operator, Operator]:
    """Return two ways to apply the inverse of diag(`diagonal`) − rates, after a similarity.

    The first acts on row vectors in units of exp(`log_scale`), and the second is its transpose.
    """
    rise = np.where(chain.neighbours >= 0, log_scale[chain.neighbours] - log_scale, 0)
    matrix = Chain(chain.neighbours, -chain.rates * np.exp(-rise)).matrix(diagonal)
    options = {"SymmetricMode": True}
    factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return factors.solve, partial(factors.solve, trans="T")


def _slowest_mode(problem: _Problem, seed: int) -> _Mode:
    """Find λ2 by Arnoldi's iteration from a random starting vector.

    ARPACK does not suit, because it finds a fixed number of eigenvalues, each to its own relative
    accuracy. Here those after the first may be 10^20 times smaller, and then never converge.
    """
    inverse, states, _, speed = problem
    # The whole basis is stored, so a large chain gets fewer steps.
    is_large = states >= (200_000 if speed else 50_000)
    steps = min(200 if is_large else 500, states)
    basis, hessenberg = np.empty((steps + 1, states)), np.zeros((steps + 1, steps))
    start = np.random.default_rng(seed).standard_normal(states)
    basis[0] = start / np.linalg.norm(start)
    for size in range(1, steps + 1):
        vector = inverse(basis[size - 1])
        if not np.abs(vector).max() < 1e100:
            raise ComputationError("the inverse of the kernel overflows")
        # The second pass removes what rounding left after the first.
        for _ in range(2):
            overlap = basis[:size] @ vector
            vector -= overlap @ basis[:size]
            hessenberg[:size, size - 1] += overlap
        length = hessenberg[size, size - 1] = float(np.linalg.norm(vector))
        exhausted = size == steps or length <= _ROUNDING * np.abs(hessenberg[:size, :size]).max()
        if exhausted or size % (4 + 8 * (size // 40)) == 0:
            mode, is_slowest = _ritz_mode(problem, hessenberg[: size + 1, :size])
            if (mode.converged and is_slowest) or exhausted:
                break
        basis[size] = vector / length
    if mode.converged and not is_slowest:
        raise ComputationError(
            "the chain cycles, and Arnoldi's iteration could not rule out a slower oscillation"
        )
    weights = mode.vector
    return mode._replace(vector=weights.real @ basis[:size] + 1j * (weights.imag @ basis[:size]))


def _ritz_mode(problem: _Problem, hessenberg: Floats) -> tuple[_Mode, bool]:
    """Return the slowest mode in Arnoldi's basis so far, and whether no other can be slower."""
    values, vectors = np.linalg.eig(hessenberg[:-1])
    sizes, residuals = np.abs(values), hessenberg[-1, -1] * np.abs(vectors[-1])
    # With a shift, the largest eigenvalue belongs to the stationary law.
    order = np.argsort(-sizes)[1 if problem.shift else 0 :]
    nearest = order[0]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates = 1 / values - problem.shift
        in_discs = np.abs(rates) ** 2 < 2 * problem.speed * rates.real
    if problem.speed:
        in_reach = in_discs & (np.abs(rates) < _reach(problem, max(rates[nearest].real, 0)))
    else:
        in_reach = sizes > _RIVAL * sizes[nearest]
    credible = in_reach & (residuals < _RIVAL_RESIDUAL * sizes)
    rivals = np.r_[nearest, order[credible[order]]]
    slowest = rivals[rates[rivals].real.argmin()]
    converged = bool((residuals <= _RESIDUAL * sizes)[[nearest, slowest]].all())
    rate, vector = complex(rates[slowest]), vectors[:, slowest].astype(np.complex128)
    is_slowest = not problem.speed
    if converged and problem.speed:
        is_slower = in_reach & (rates.real < (1 - _ERROR) * rate.real)
        is_slowest = not is_slower[order].any() and _none_hidden(problem, rate, values, hessenberg)
    with np.errstate(invalid="ignore"):
        is_beside = np.abs(rates - rate) < _SPLIT * rate.real
    is_beside[slowest] = True
    centre = float(rates[is_beside].real.mean())
    # Of a conjugate pair, every run must take the same one.
    if rate.imag < 0:
        rate, vector = rate.conjugate(), vector.conj()
    return _Mode(rate, centre, vector, converged), is_slowest


def _reach(problem: _Problem, gap: float) -> float:
    """Return a bound on |1 − λ| for the modes that decay more slowly than `gap`.

    It is the lesser of two: one from Gershgorin's discs, and that of Dmitriev and Dynkin for a
    chain with this number of states.
    """
    return float(min(np.sqrt(2 * problem.speed * gap), problem.states * gap))


def _none_hidden(problem: _Problem, rate: complex, values: Complexes, hessenberg: Floats) -> bool:
    """Return whether a mode slower than `rate` would have shown among the Ritz `values` by now.

    Arnoldi's steps multiply the start's part along a mode of the inverse at z by Π(z − value) over
    the product of the subdiagonal, and the result is at most 1. With no value inside the region of
    slower modes, that gain is least on the region's edge.
    """
    gap = (1 - _ERROR) * rate.real
    if not gap > 0:
        return False
    turns = np.geomspace(gap / 10, _reach(problem, gap), 400)
    decays = np.r_[np.full_like(turns, gap), turns**2 / (2 * problem.speed)]
    edge = 1 / (decays + 1j * np.tile(turns, 2) + problem.shift)
    with np.errstate(divide="ignore"):
        gains = np.log(np.abs(edge[:, None] - values)) - np.log(hessenberg.diagonal(-1))
    return bool(gains.sum(axis=1).min() > np.log(np.sqrt(problem.states) / _LEAST_PART))
