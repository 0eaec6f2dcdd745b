"""The spectral gap 1 − Re λ2 of each model's kernel, whose reciprocal is the relaxation time.

λ2 is the eigenvalue with the largest real part after 1.
"""

from fractions import Fraction

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.laws.probability_table import ProbabilityTable
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.kernels.transitions import chain_of
from moran_pipeline.model.rational import State, rational_block, rational_kernel
from moran_pipeline.model.states import all_states, monomorphic_states

KNOWN_GAP = Structure.ANY_PARENT | Structure.NO_SELECTION
# With this many states, finding all eigenvalues to a hundred digits takes some seconds.
_MOST_PRECISE_STATES = 36


def spectral_gaps(laws: ProbabilityTable) -> Floats:
    """Return the gaps. The paper's neutral model has Σu/n, the decay rate of its means."""
    models = laws.models
    gaps: Floats = models.mutation.u.sum(axis=1) / models.n
    others = np.flatnonzero(~models.kernel.has(KNOWN_GAP))
    if len(others) and models.alleles == 2:
        gaps[others] = [_bidiagonal_gap(row) for row in _root_rates(models[others])]
    else:
        gaps[others] = [_solved_gap(laws, row) for row in others.tolist()]
    return gaps


def _root_rates(models: ModelBlock) -> Floats:
    """Return √λ_0, √μ_1, √λ_1, …, √μ_n for each model, where λ raises k_1 and μ lowers it."""
    up, down = models.kernel.birth_death_rates()
    rates = np.stack([up[:, :-1], down[:, 1:]], axis=2).reshape(len(models), -1)
    return np.sqrt(rates, out=rates)


def _bidiagonal_gap(entries: Floats) -> float:
    """Return the squared smallest singular value σ of the bidiagonal matrix with these entries.

    The tridiagonal matrix with a zero diagonal and these entries beside it has the eigenvalues 0
    and ±σ. Bisection finds each to full relative accuracy, however small it is (Demmel and Kahan,
    1990).
    """
    from scipy.linalg import eigvalsh_tridiagonal

    first_positive = len(entries) // 2 + 1
    (root,) = eigvalsh_tridiagonal(
        np.zeros(len(entries) + 1),
        entries,
        select="i",
        select_range=(first_positive, first_positive),
        check_finite=False,
        tol=1e-300,
    )
    if root**2 < np.finfo(np.float64).tiny:
        raise ComputationError("the chain takes over 1e307 updates to cross between its basins")
    return float(root**2)


def _solved_gap(laws: ProbabilityTable, row: int) -> float:
    """Return one model's gap by Arnoldi's iteration, or in many digits if that fails."""
    from moran_pipeline.markov.dynamics.precise_gap import precise_gap
    from moran_pipeline.markov.dynamics.spectral_gap import spectral_gap
    from moran_pipeline.model.kernels.nested_dissection import dissect

    model = laws.models[row : row + 1]
    chain, dissection = chain_of(model), dissect(model.n, model.alleles)
    settles = model.all_have(Structure.CONSTANT_FITNESS) or model.all_have(Structure.REVERSIBLE)
    try:
        return spectral_gap(chain, dissection, laws.probability[row], may_cycle=not settles)
    except ComputationError:
        if model.all_have(Structure.NO_SELECTION) and model.alleles <= _MOST_PRECISE_STATES:
            return precise_gap(_lineage_moves(model))
        if chain.states <= _MOST_PRECISE_STATES:
            return precise_gap(_exact_moves(model, all_states(model.n, model.alleles)))
        raise


def _exact_moves(model: ModelBlock, states: Integers) -> dict[State, dict[State, Fraction]]:
    return rational_kernel(rational_block(model).kernel, list(map(tuple, states.tolist())))


def _lineage_moves(model: ModelBlock) -> dict[int, dict[int, Fraction]]:
    """Return the chain that one individual's allele follows. It has the gap of the neutral model.

    The mean counts follow this chain. A moment of degree d follows d lineages, each of which decays
    at least half as fast, so no higher moment decays more slowly than the means.
    """
    alone = monomorphic_states(model.n, model.alleles)
    moves: dict[int, dict[int, Fraction]] = {}
    for parent, mutations in enumerate(_exact_moves(model, alone).values()):
        moves[parent] = {}
        for after, chance in mutations.items():
            mutant = int(np.argmax(after - alone[parent]))
            moves[parent][mutant] = chance / model.n
    return moves
