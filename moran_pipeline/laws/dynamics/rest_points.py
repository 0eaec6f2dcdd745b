"""The rest points of the gradient for two or three alleles, and whether each is stable.

A *face* is a set of alleles that no mutation leads out of, so that the others stay absent. Each
face is covered by a lattice of cells. A cell holds a rest point if the gradient, interpolated
linearly between its corners, vanishes there. Ever finer lattices around it then locate the point.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers
from moran_pipeline.laws.dynamics.gradient import gradient_at
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.selection.game_fitness import GameFitness
from moran_pipeline.model.states import compositions, state_index

# The cells along a side of the first lattice, by the number of alleles in a face.
_FIRST_CELLS = {2: 2000, 3: 90}
# A finer lattice has so many cells along a side, and reaches so many of the last one's cells.
_FINER_CELLS, _REACH = 24, 1.5
_REFINEMENTS = 9
# Smaller shares of a cell's values, or of its width, are taken for rounding.
_NEGLIGIBLE = 1e-9
# A gradient of this share of the largest payoff times the strength of selection may be rounding.
_ROUNDING = 1e-13
# The centre of closed orbits, or a line of rest points, seems to attract by at most this share.
_LEAST_ATTRACTION = 1e-5
# More rest points than this in one face lie along a line, of which only some are given.
_MOST_IN_A_FACE = 11
_MOST_REFINED = 60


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
        # Whole counts are faster in large groups. Rounding their running totals keeps their sum.
        totals = (least + _lattice(spare * corners, size)).cumsum(axis=1)
        nodes = np.diff(np.rint(totals), axis=1, prepend=0)
        values = self._values(nodes)
        cells = _cells(size, len(corners))
        is_neutral = self._where_neutral(values)
        if len(corners) == 2 or not spare:
            yield from (RestPoint(k, False) for k in _some_of(nodes[is_neutral], _MOST_IN_A_FACE))
        cells = cells[~is_neutral[cells].any(axis=1)] if spare else cells[:0]
        guesses, _ = _zeros(nodes[cells], values[cells])
        found = [self._refined(guess, spare / size) for guess in _some_of(guesses, _MOST_REFINED)]
        points = list(filter(None, found))
        yield from (point for point in points if point.is_stable)
        others = np.array([point.counts for point in points if not point.is_stable])
        yield from (RestPoint(counts, False) for counts in _some_of(others, _MOST_IN_A_FACE))

    def _where_neutral(self, values: Floats) -> Booleans:
        """Return the nodes that are at rest beside another such node, or beside a fixed state."""
        is_resting = ~values.any(axis=1)
        beside = np.pad(is_resting, 1, constant_values=not self._has_mutation)
        return np.asarray(is_resting & (beside[:-2] | beside[2:]))

    def _refined(self, counts: Floats, width: float) -> RestPoint | None:
        """Return the rest point near a guess from a cell of some width, unless there is none."""
        unit = np.eye(len(counts))[self.present]
        cells = _cells(_FINER_CELLS, len(unit))
        for _ in range(_REFINEMENTS):
            least = np.maximum(counts - _REACH * width, 0)
            spare = self.model.n - least.sum()
            nodes = least + _lattice(spare * unit, _FINER_CELLS)
            zeros, holding = _zeros(nodes[cells], self._values(nodes)[cells])
            if not len(zeros):
                return None
            nearest = np.abs(zeros - counts).sum(axis=1).argmin()
            counts, cell = zeros[nearest], nodes[cells[holding[nearest]]]
            width = spare / _FINER_CELLS
        return RestPoint(counts, self._attracts(cell) and self._resists_invasion(counts))

    def _attracts(self, cell: Floats) -> bool:
        """Whether the gradient within the face leads into a rest point, given its tiny cell."""
        # Leaving out the commonest allele keeps a rare one's fast rate apart from the slow ones.
        free = [allele for allele in self.present if allele != cell[0].argmax()]
        changes = gradient_at(self.model, cell, self.mutation)[:, free]
        steps = cell[1:, free] - cell[0, free]
        jacobian = np.linalg.solve(steps, changes[1:] - changes[0])
        if len(free) == 1:
            return bool(jacobian.item() < 0)
        (a, b), (c, d) = jacobian / (np.abs(jacobian).max() or 1)
        determinant = a * d - b * c
        # Mutation leaves no lines of rest points, but may make one direction very slow.
        scale = abs(a * d) + abs(b * c) if self._has_mutation else 1
        is_isolated = determinant > _LEAST_ATTRACTION * scale
        return bool(is_isolated and a + d < -_LEAST_ATTRACTION * np.sqrt(determinant))

    def _resists_invasion(self, counts: Floats) -> bool:
        """Whether single copies of the absent alleles decline, whichever resident they replace."""
        unit = np.eye(len(counts))
        for resident in np.flatnonzero(counts >= 1) if self.absent else ():
            invaded = counts - unit[resident] + unit[self.absent]
            growth = gradient_at(self.model, invaded, self.mutation)[:, self.absent]
            if np.linalg.eigvals(growth).real.max() >= -self._noise:
                return False
        return True

    def _values(self, nodes: Floats) -> Floats:
        """Return m − 1 numbers at each node, which vanish together just at a rest point.

        Without mutation they are differences of growth rates, which are nearer to linear than the
        gradient is.
        """
        changes = gradient_at(self.model, nodes, self.mutation)[:, self.present]
        if self._has_mutation:
            return changes[:, 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = changes / nodes[:, self.present]
        values = rates[:, :-1] - rates[:, -1:]
        return np.where(np.abs(values) <= self._noise, 0, values)

    @property
    def _has_mutation(self) -> bool:
        return not self._is_selected_only.all()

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


def _zeros(corners: Floats, values: Floats) -> tuple[Floats, Integers]:
    """Return where the interpolated values vanish, and the cells that hold those points.

    Both arguments are at [cell, corner]. Of a line on which they vanish, one point is given.
    """
    changes_sign = (values.min(axis=1) <= 0) & (values.max(axis=1) >= 0)
    cells = np.flatnonzero(changes_sign.all(axis=1))
    largest = np.abs(values[cells]).max(axis=1, keepdims=True)
    scaled = values[cells] / np.where(largest, largest, 1)
    # The corners' weights make each value 0, and sum to 1.
    equations = np.pad(scaled, [(0, 0), (0, 0), (0, 1)], constant_values=1)
    weights = np.linalg.pinv(equations, _NEGLIGIBLE)[:, -1]
    misses = np.einsum("cv,cve->ce", weights, equations) - np.eye(values.shape[1])[-1]
    holds = (np.abs(misses) < 1e3 * _NEGLIGIBLE).all(axis=1) & (weights > -_NEGLIGIBLE).all(axis=1)
    cells = cells[holds]
    return np.einsum("cv,cva->ca", weights[holds], corners[cells]).clip(min=0), cells


def _some_of(rows: Floats, most: int) -> Floats:
    """Return all of a few rows, or some that are evenly spread among many."""
    places = np.linspace(0, len(rows) - 1, min(len(rows), most))
    return rows.take(places.round().astype(int), axis=0)
