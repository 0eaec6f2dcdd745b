"""The spectral gap 1 − Re λ2 of the models of a block."""

import numpy as np

from moran_pipeline.arrays import Floats, chunks
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.transitions import chain_of


def spectral_gaps(laws: LawBlock) -> Floats:
    """Return the gaps. Without selection, the mean counts relax slowest, at the rate Σu/n."""
    models = laws.models
    gaps: Floats = models.u.sum(axis=1) / models.n
    selected = np.flatnonzero(~models.is_neutral)
    if len(selected) and models.alleles == 2:
        gaps[selected] = [_bidiagonal_gap(row) for row in _root_rates(models[selected])]
    else:
        gaps[selected] = [_solved_gap(laws, row) for row in selected.tolist()]
    return gaps


def _root_rates(models: ModelBlock) -> Floats:
    """Return √λ_0, √μ_1, √λ_1, …, √μ_n for each model, where λ raises k_1 and μ lowers it."""
    rates = np.empty((len(models), models.n + 1, 2))
    for part in chunks(models.n + 1):
        k = np.arange(part.start, part.stop, dtype=np.float64)
        for move in models.kernel.moves(np.column_stack([k, models.n - k])):
            rates[:, part, move.dead] = np.sqrt(move.probability)
    return rates.reshape(len(models), -1)[:, 1:-1]


def _bidiagonal_gap(entries: Floats) -> float:
    """Return the squared smallest singular value of the bidiagonal matrix with these entries.

    The tridiagonal matrix with a zero diagonal and these entries beside it has the eigenvalues 0
    and ±σ. Bisection finds each to its own relative accuracy, however small it is.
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
    return float(root**2)


def _solved_gap(laws: LawBlock, row: int) -> float:
    from moran_pipeline.markov.spectral_gap import spectral_gap
    from moran_pipeline.model.dissection import dissect

    models = laws.models
    chain, dissection = chain_of(models[row : row + 1]), dissect(models.n, models.alleles)
    return spectral_gap(chain, dissection, laws.probability[row])
