"""Sparse GTH elimination in extended range, for chains whose basins are very seldom left.

A front is eliminated in doubles, by `gth`, while its numbers stay far from overflow and underflow.
Otherwise it takes the same steps in the numbers of `extended_range`, and so do its ancestors.
Nothing is subtracted or lost, so every result is accurate relative to its own size. Unlike
`elimination`, this needs no leak, and any state may be pinned.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import ComputationError
from moran_pipeline.markov.chain import Chain, Dissection
from moran_pipeline.markov.compiled import compiled, subroutine
from moran_pipeline.markov.direct.blas import threads_for
from moran_pipeline.markov.direct.elimination import Factors
from moran_pipeline.markov.direct.extended_range import (
    ZERO,
    add,
    add_multiple,
    add_product,
    block_of,
    entry,
    extended,
    normalised,
    put,
    row_total,
    times,
    zeros,
)
from moran_pipeline.markov.direct.gth import SCALE, WIDEST_PANEL
from moran_pipeline.markov.direct.multifrontal import (
    Fronts,
    Workspace,
    assemble,
    boundary_places,
    bounds_of,
    factorise,
    members_of,
    plan_fronts,
    release,
    states_of,
)
from moran_pipeline.markov.progress import report_share

# If the entries of F and G are 0 or within these bounds, no term of F_RP·G·F_PR underflows. Any
# term that underflowed on the way to G is then far smaller than each of its entries.
_LEAST, _GREATEST = 1e-130 * SCALE, 1e40 * SCALE
_SCALE_EXPONENT = float(np.log2(SCALE))


def extended_relative_laws(chains: Sequence[Chain], dissection: Dissection) -> Floats:
    """Return a stationary law in each row, in units that give its mode a weight from 1 to 2.

    The chains have the same neighbours, so one plan and one workspace serve them all.
    """
    pinned = int(dissection.order[-1])
    elimination = _Elimination(plan_fronts(chains[0], dissection, pinned, words=2), solvable=False)
    is_pinned = np.arange(len(dissection.order)) == pinned
    laws = extended(is_pinned.astype(np.float64)).repeat(len(chains), axis=0)
    sums = np.empty((1, 2, WIDEST_PANEL))
    with elimination.threads():
        for row, chain in enumerate(chains):
            elimination.run(chain)
            _substitute_back(elimination.fronts, elimination.weights, laws[row : row + 1], sums)
    laws[:, 1] -= laws[:, 1].max(axis=1, keepdims=True)
    return _as_doubles(laws)


def extended_factors(chain: Chain, dissection: Dissection, pinned: int) -> Factors:
    """Return the factors for `Factors.solve`, rounded to doubles. A time too long becomes inf."""
    fronts = plan_fronts(chain, dissection, pinned, words=2)
    (weights,), (rows,) = map(_as_doubles, _factors(chain, fronts))
    return Factors(fronts, pinned, weights, rows, 1.0, 0.0)


def extended_solver(chain: Chain, dissection: Dissection) -> Callable[[Floats], None]:
    """Return a function that turns a row x into x·(I − Q)⁻¹, where Q lacks the last state."""
    fronts = plan_fronts(chain, dissection, chain.states - 1, words=2)
    weights, rows = _factors(chain, fronts)
    nothing = extended(np.zeros(1))
    sums = np.empty((1, 2, np.diff(fronts.starts).max()))

    def solve(source: Floats) -> None:
        x = np.concatenate([source, nothing], axis=2)
        _substitute_forward(fronts, rows, x, sums)
        x[:, :, -1:] = nothing
        _substitute_back(fronts, weights, x, sums)
        source[:] = x[:, :, :-1]

    return solve


def _as_doubles(matrix: Floats) -> Floats:
    """Round a matrix to doubles, in place."""
    mantissa, exponent = matrix.swapaxes(0, 1)
    with np.errstate(over="ignore"):
        mantissa *= np.exp2(exponent, out=exponent)
    return np.asarray(mantissa)


def _factors(chain: Chain, fronts: Fronts) -> tuple[Floats, Floats]:
    elimination = _Elimination(fronts, solvable=True)
    with elimination.threads():
        elimination.run(chain)
    return elimination.weights, elimination.rows


class _Elimination:
    """A plan with its memory. `weights` and `rows` are those of `Factors`, in extended range."""

    def __init__(self, fronts: Fronts, *, solvable: bool) -> None:
        self.fronts = fronts
        self.weights = np.empty((1, 2, fronts.weights_at[-1]))
        self.rows = np.empty((1, 2, fronts.rows_at[-1] if solvable else 0))
        self._workspace = Workspace.of(fronts, fronts.eliminated.sum() + 1)
        self._stretches = fronts.stretches()

    def threads(self) -> AbstractContextManager[object]:
        return threads_for(np.diff(self.fronts.starts).max())

    def run(self, chain: Chain) -> None:
        """Eliminate each front in doubles if those will do.

        Most chains need no other numbers, and then the code for those is never compiled.
        """
        # A front in doubles writes only the mantissas.
        self.weights[0, 1] = self.rows[0, 1] = -_SCALE_EXPONENT
        self._workspace.is_extended[:] = False
        arguments = chain, self.fronts, self._workspace, self.weights, self.rows
        for first, stop, share in self._stretches:
            node = first
            while (node := _eliminate_while_in_doubles(*arguments, node, stop)) < stop:
                _eliminate_extended(*arguments, node)
                node += 1
            report_share(share)


@compiled
def _eliminate_while_in_doubles(
    chain: Chain,
    fronts: Fronts,
    workspace: Workspace,
    weights: Floats,
    rows: Floats,
    first: int,
    stop: int,
) -> int:
    """Eliminate a range of fronts, and return the first for which doubles fall short, or `stop`."""
    for node in range(first, stop):
        for child in fronts.children[node]:
            if child >= 0 and workspace.is_extended[child]:
                return node
        front = assemble(chain, fronts, node, workspace, 0.0)
        size = len(front)
        for panel in range(fronts.first_panel[node], fronts.first_panel[node + 1]):
            start, end = bounds_of(fronts.panels, panel, size)
            leaving = _count_out_of_bounds(front, start, end, start, size)
            if leaving or _count_out_of_bounds(front, end, size, start, end):
                return node
            factorise(front, fronts, panel, weights[0, 0], rows[0, 0], workspace.scratch)
            if _count_out_of_bounds(front, start, end, start, end):
                return node
        release(fronts, node, workspace)
    return stop


@compiled
def _eliminate_extended(
    chain: Chain, fronts: Fronts, workspace: Workspace, weights: Floats, rows: Floats, node: int
) -> None:
    workspace.is_extended[node] = True
    front = _assemble_extended(chain, fronts, node, workspace)
    for panel in range(fronts.first_panel[node], fronts.first_panel[node + 1]):
        _factorise_extended(front, fronts, panel, weights, rows)
    release(fronts, node, workspace)


@subroutine
def _count_out_of_bounds(front: Floats, top: int, bottom: int, first: int, last: int) -> int:
    """Count the entries of a block that are out of bounds, or NaN."""
    count = 0
    for i in range(top, bottom):
        for j in range(last - first):
            value = front[np.uint64(i), np.uint64(first + j)]
            count += not ((value == 0) | (value >= _LEAST) & (value <= _GREATEST))
    return count


@subroutine
def _extended_front(fronts: Fronts, node: int, workspace: Workspace) -> Floats:
    size = len(members_of(fronts, node))
    return workspace.storage[fronts.offsets[node] :][: 2 * size * size].reshape(size, 2, size)


@subroutine
def _assemble_extended(chain: Chain, fronts: Fronts, node: int, workspace: Workspace) -> Floats:
    """Return a front in extended range."""
    plain = assemble(chain, fronts, node, workspace, 0.0)
    front = _extended_front(fronts, node, workspace)
    # The two share their memory. Going up from the last row reads each number before it is lost.
    for i in range(len(front) - 1, -1, -1):
        for j in range(len(front)):
            put(front, i, j, normalised(plain[i, np.uint64(j)], -_SCALE_EXPONENT))
    for child in fronts.children[node]:
        if child >= 0 and workspace.is_extended[child]:
            rates, skip = _extended_front(fronts, child, workspace), fronts.eliminated[child]
            targets = boundary_places(fronts, child, workspace)
            # Each row is first put in the front's order, so that vector instructions can add it.
            row = zeros(1, len(front))
            for i in range(len(targets)):
                for j in range(len(targets)):
                    put(row, 0, targets[j], entry(rates, skip + i, skip + j))
                add_multiple(front, int(targets[i]), 0, (1.0, 0.0), row, 0)
    return front


@subroutine
def _factorise_extended(
    front: Floats, fronts: Fronts, panel: int, weights: Floats, rows: Floats
) -> None:
    """Do what `factorise` does, in extended range."""
    start, stop = bounds_of(fronts.panels, panel, len(front))
    width, rest = stop - start, len(front) - stop
    block = block_of(front, start, start, width, width + 1)
    for i in range(width):
        put(block, i, width, row_total(front, start + i, stop))
    _invert(block)
    for i in range(width):
        for j in range(width):
            put(front, start + i, start + j, entry(block, i, j))
    entering = block_of(front, stop, start, rest, width)
    own_weights = zeros(rest, width)
    add_product(own_weights, 0, entering, block_of(front, start, start, width, width))
    own_weights = block_of(own_weights, 0, 0, rest, width)
    add_product(front, stop, own_weights, block_of(front, start, stop, width, rest))
    _keep(own_weights, weights, fronts.weights_at[panel])
    if rows.size:
        _keep(block_of(front, start, start, width, width + rest), rows, fronts.rows_at[panel])


@subroutine
def _keep(block: Floats, out: Floats, at: int) -> None:
    """Write a block, row after row, to a matrix of one row."""
    columns = block.shape[2]
    for i in range(len(block)):
        for j in range(columns):
            put(out, 0, at + i * columns + j, entry(block, i, j))


@subroutine
def _invert(block: Floats) -> None:
    """Turn [F_PP | outflow to R] into G, by the Gauss–Jordan steps of `gth`."""
    width = len(block)
    # numba would compile the subroutines a second time for a literal 0.
    origin = width - width
    for k in range(width):
        mantissa, exponent = row_total(block, k, k + 1)
        if mantissa == 0:
            raise ComputationError("some states of the chain cannot be reached from others")
        stay = 1 / mantissa, -exponent
        put(block, k, k, (1.0, 0.0))
        for j in range(width + 1):
            put(block, k, j, times(stay, entry(block, k, j)))
        leaving = block_of(block, k, origin, origin + 1, width + 1)
        for i in range(width):
            if i != k:
                rate = normalised(*entry(block, i, k))
                put(block, i, k, ZERO)
                add_multiple(block, i, origin, rate, leaving, origin)


@compiled
def _substitute_forward(fronts: Fronts, rows: Floats, x: Floats, sums: Floats) -> None:
    """From the first panel to the last, set x_P = x_P·G and then x_R += x_P·F_PR."""
    for panel in range(len(fronts.panels)):
        own, rest = states_of(fronts.members, fronts.panels, panel)
        at, stride = fronts.rows_at[panel], len(own) + len(rest)
        for j in range(len(own)):
            put(sums, 0, j, ZERO)
        _multiply(x, own, rows, at, stride, sums, own)
        for j, state in enumerate(rest):
            put(sums, 0, j, entry(x, 0, state))
        _multiply(x, own, rows, at + len(own), stride, sums, rest)


@compiled
def _substitute_back(fronts: Fronts, weights: Floats, x: Floats, sums: Floats) -> None:
    """From the last panel to the first, set x_P += x_R·W. `sums` is a row of scratch space."""
    for panel in range(len(fronts.panels) - 1, -1, -1):
        own, rest = states_of(fronts.members, fronts.panels, panel)
        for j in range(len(own)):
            put(sums, 0, j, entry(x, 0, own[j]))
        _multiply(x, rest, weights, fronts.weights_at[panel], len(own), sums, own)


@subroutine
def _multiply(
    x: Floats, sources: Integers, matrix: Floats, at: int, stride: int, sums: Floats, to: Integers
) -> None:
    """Set x[to] = sums + x[sources]·matrix. Its rows start `at` an index, and `stride` apart."""
    for i, state in enumerate(sources):
        factor = entry(x, 0, state)
        for j in range(len(to)):
            add(sums, 0, j, times(factor, normalised(*entry(matrix, 0, at + i * stride + j))))
    for j, state in enumerate(to):
        put(x, 0, state, normalised(*entry(sums, 0, j)))
