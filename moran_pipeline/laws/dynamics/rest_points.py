"""The rest points of the gradient for two or three alleles, and whether each is stable.

A *face* is a set of alleles that no mutation leads out of, so that the others stay absent. Each
face is covered by a lattice of cells. A cell holds a rest point if the gradient, interpolated
linearly between its corners, vanishes there. Ever finer lattices around it then locate the point.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.laws.dynamics.gradient import gradient_at
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.selection.game_fitness import GameFitness
from moran_pipeline.model.states import compositions, state_index

# The cells along a side of the first lattice, by the number of alleles in a face.
_FIRST_CELLS = {2: 2000, 3: 90}
# A finer lattice has so many cells along a side, and is as wide as so many of the last one's.
_FINER_CELLS, _CELLS_COVERED = 24, 4
_REFINEMENTS = 7
# A gradient of this share of the largest payoff times the strength of selection may be rounding.
_ROUNDING = 1e-13
# A centre, which orbits circle for ever, seems to attract by at most this share of its speed.
_LEAST_ATTRACTION = 1e-5
# More rest points than this in one face lie along a line, of which only some are given.
_MOST_IN_A_FACE = 11


class RestPoint(NamedTuple):
    """Counts, which need not be whole, at which the gradient vanishes."""

    counts: Floats
    is_stable: bool


def rest_points(model: ModelBlock, mutation: Floats) -> list[RestPoint]:
    """Return the rest points of a block's one model. `mutation` is as for `gradient_at`."""
    found: list[RestPoint] = []
    alleles = range(model.alleles)
    for size in range(1, model.alleles + 1):
        for present in combinations(alleles, size):
            face = _Face(model, mutation, list(present))
            if mutation[np.ix_(face.present, face.absent)].any():
                continue
            for point in face.rest_points():
                gaps = [np.abs(point.counts - other.counts).max() for other in found]
                if min(gaps, default=np.inf) > 1e-6 * model.n:
                    found.append(point)
    return found


@dataclass
class _Face:
    model: ModelBlock
    mutation: Floats
    present: list[int]

    @property
    def absent(self) -> list[int]:
        return [allele for allele in range(self.model.alleles) if allele not in self.present]

    def rest_points(self) -> Iterator[RestPoint]:
        n = self.model.n
        corners = np.eye(self.model.alleles)[self.present]
        if len(corners) == 1:
            yield RestPoint(n * corners[0], self._resists_invasion(n * corners[0]))
            return
        # An allele that only selection increases has no gradient of its own below one copy.
        least = self._is_selected_only @ corners
        spare = n - int(least.sum())
        if spare < 0:
            return
        size = int(np.clip(spare, 1, _FIRST_CELLS[len(corners)]))
        nodes = np.rint(least + _lattice(spare * corners, size))
        values = self._values(nodes)
        cells = nodes[_cells(size, len(corners))]
        weights = _zero_weights(values[_cells(size, len(corners))])
        holding = np.flatnonzero((weights >= 0).all(axis=1))
        for index in _some_of(holding):
            yield from self._refined(cells[index])
        # Where selection is neutral, every state of an edge is at rest.
        if len(corners) == 2:
            yield from (RestPoint(counts, False) for counts in _some_of(nodes[values[:, 0] == 0]))

    def _refined(self, cell: Floats) -> Iterator[RestPoint]:
        """Yield the rest point in a cell, unless a closer look finds none."""
        counts = cell.mean(axis=0)
        indices = _cells(_FINER_CELLS, len(cell))
        for _ in range(_REFINEMENTS):
            corners = np.maximum(counts + _CELLS_COVERED * (cell - cell.mean(axis=0)), 0)
            corners *= self.model.n / corners.sum(axis=1, keepdims=True)
            nodes = _lattice(corners, _FINER_CELLS)
            weights = _zero_weights(self._values(nodes)[indices])
            holding = np.flatnonzero((weights >= 0).all(axis=1))
            if not len(holding):
                return
            zeros = np.einsum("cv,cva->ca", weights[holding], nodes[indices[holding]])
            nearest = np.abs(zeros - counts).sum(axis=1).argmin()
            counts, cell = zeros[nearest], nodes[indices[holding[nearest]]]
        yield RestPoint(counts, self._attracts(cell) and self._resists_invasion(counts))

    def _attracts(self, cell: Floats) -> bool:
        """Whether the gradient within the face leads into a rest point, given its tiny cell."""
        free = self.present[:-1]
        changes = gradient_at(self.model, cell, self.mutation)[:, free]
        steps = cell[1:, free] - cell[0, free]
        rates = np.linalg.eigvals(np.linalg.solve(steps, changes[1:] - changes[0]))
        return bool(rates.real.max() < -_LEAST_ATTRACTION * np.abs(rates).max())

    def _resists_invasion(self, counts: Floats) -> bool:
        """Whether single copies of the absent alleles decline."""
        if not self.absent:
            return True
        invaded = counts * (1 - 1 / self.model.n) + np.eye(len(counts))[self.absent]
        growth = gradient_at(self.model, invaded, self.mutation)[:, self.absent]
        return bool(np.linalg.eigvals(growth).real.max() < -self._noise)

    def _values(self, nodes: Floats) -> Floats:
        """Return m − 1 numbers at each node, which vanish together just at a rest point.

        They are differences of growth rates, which are nearer to linear than the gradient is.
        """
        changes = gradient_at(self.model, nodes, self.mutation)[:, self.present]
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = changes / np.where(self._is_selected_only, nodes[:, self.present], self.model.n)
        values = rates[:, :-1] - rates[:, -1:]
        return np.where(np.abs(values) <= self._noise, 0, values)

    @cached_property
    def _is_selected_only(self) -> Booleans:
        """Whether no mutation within the face leads to each of its alleles."""
        return np.asarray(~self.mutation[np.ix_(self.present, self.present)].any(axis=0))

    @cached_property
    def _noise(self) -> float:
        """The growth rate of one copy that the rounding of a game's mean payoffs may give."""
        games = [stage for stage in self.model.stages if isinstance(stage, GameFitness)]
        lowest, highest = self.model.payoffs.range
        scale = sum(abs(game.strength[0]) for game in games) * (highest[0] - lowest[0])
        return float(_ROUNDING * scale / self.model.n)


def _lattice(corners: Floats, size: int) -> Floats:
    """Return the nodes that cut each side between some corners into `size` parts."""
    return np.asarray(compositions(size, len(corners)) @ corners / size)


@cache
def _cells(size: int, corners: int) -> Integers:
    """Return the indices of the nodes of each segment, or each triangle, of such a lattice."""
    unit = np.eye(corners, dtype=np.int64)
    cells = [compositions(size - 1, corners)[:, None] + unit]
    if corners == 3 and size > 1:
        cells.append(compositions(size - 2, corners)[:, None] + 1 - unit)
    return state_index(np.concatenate(cells), size)


def _zero_weights(values: Floats) -> Floats:
    """Return the weights of each cell's corners at which the values vanish, or else NaN."""
    corners = range(values.shape[1])
    # Scaled, so that a product of two tiny values cannot underflow.
    values = values / max(np.nanmax(np.abs(values), initial=0), np.finfo(np.float64).tiny)
    with np.errstate(divide="ignore", invalid="ignore"):
        minors = [(-1) ** i * np.linalg.det(np.delete(values, i, axis=1)) for i in corners]
        weights = np.column_stack(minors) / np.sum(minors, axis=0)[:, None]
    # A point on a cell's side must not fall between two cells.
    return np.where(np.abs(weights) < 1e-9, 0, weights)


def _some_of(items: NDArray[Any]) -> NDArray[Any]:
    """Return all of a few items, or some that are evenly spread among many."""
    places = np.linspace(0, len(items) - 1, min(len(items), _MOST_IN_A_FACE))
    return items.take(places.round().astype(int), axis=0)
