"""The largest eigenvalues of a linear map, by Arnoldi's iteration.

ARPACK wants a fixed number of eigenvalues, each to its own relative accuracy. Here those after the
first may be 10^20 times smaller, and are then mere rounding that never converges.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError

_RESIDUAL = 1e-14
# Eigenvalues within this factor in modulus of the last one wanted are returned with it.
_RIVAL = 0.9
_RIVAL_RESIDUAL = 1e-10


def largest_eigenvalues(
    apply: Callable[[Floats], Floats], start: Floats, wanted: int
) -> tuple[NDArray[np.complex128], bool]:
    """Return the `wanted` largest in modulus and their close rivals, and whether they converged."""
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
