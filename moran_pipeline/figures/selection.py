"""Which points a figure shows, and where: its entry applied to a grid or a table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from moran_pipeline.arrays import Integers
from moran_pipeline.figures.entries import Entry, Ranking
from moran_pipeline.sweeps.dimensions import (
    Dimension,
    dimension_of,
    distinct,
    find_name,
    positions_of,
)
from moran_pipeline.sweeps.points import Grid, Points

RANKED = ("I", "II", "III")
NO_ROW = -1


class Selection(ABC):
    """The points that `at` leaves, arranged by role.

    `roles` maps a key such as `hue` to its dimension, which holds the values to draw, in order. A
    ranking has the further role `ranked`, for the three schemes.
    """

    def __init__(self, entry: Entry, points: Points) -> None:
        self.points = points
        self._names = {key: find_name(name, points) for key, name in entry.roles.items()}
        self._at = {find_name(name, points): written for name, written in entry.at.items()}
        self._role_keys = entry.role_keys
        if isinstance(entry, Ranking):
            self._names["ranked"], self._at["scheme"] = "scheme", list(RANKED)
            self._role_keys += ("ranked",)

    @cached_property
    def roles(self) -> dict[str, Dimension]:
        """The dimension of each role that is given."""
        return {key: self.dimension(name) for key, name in self._names.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values in each of the kind's roles: 1 where a role is not given."""
        return tuple(len(self.roles[key]) if key in self.roles else 1 for key in self._role_keys)

    @cached_property
    def rows(self) -> Integers:
        """The row of each point, in an array of `shape`. NO_ROW marks a gap in a table."""
        return self._rows().reshape(self.shape)

    @property
    def fixed(self) -> list[Dimension]:
        """The parameters, and the labels under `at`, that have one value and no role."""
        names = dict.fromkeys([*(axis.name for axis in self.points.axes), *self._at])
        others = (self.dimension(name) for name in names if name not in self._names.values())
        return [dimension for dimension in others if len(dimension) == 1]

    @abstractmethod
    def dimension(self, name: str) -> Dimension:
        """Return the values of an axis or column that are shown, in the order to draw."""

    @abstractmethod
    def undecided(self) -> Iterator[str]:
        """Yield the parameters whose value the roles leave open."""

    @abstractmethod
    def _rows(self) -> Integers: ...


class _OfGrid(Selection):
    def dimension(self, name: str) -> Dimension:
        return dimension_of(name, self.points).only(self._positions[name])

    def undecided(self) -> Iterator[str]:
        for name, positions in self._positions.items():
            if len(positions) > 1 and name not in self._names.values():
                yield name

    @cached_property
    def _positions(self) -> dict[str, Integers]:
        return {
            axis.name: positions_of(self._at[axis.name], dimension_of(axis.name, self.points))
            if axis.name in self._at
            else np.arange(len(axis))
            for axis in self.points.axes
        }

    def _rows(self) -> Integers:
        offsets = {
            name: positions * math.prod(self.points.shape[axis + 1 :])
            for axis, (name, positions) in enumerate(self._positions.items())
        }
        along_roles = np.ix_(*(offsets.pop(name) for name in self._names.values()))
        return np.asarray(sum(along_roles, start=sum(offset[0] for offset in offsets.values())))


class _OfTable(Selection):
    def __init__(self, entry: Entry, points: Points) -> None:
        super().__init__(entry, points)
        self._kept = np.arange(len(points))
        self._picked: dict[str, tuple[Dimension, Integers]] = {}
        for name, written in self._at.items():
            values, places = distinct(dimension_of(name, points))
            positions = positions_of(written, values)
            order = np.full(len(values), NO_ROW)
            order[positions] = np.arange(len(positions))
            self._picked[name] = values.only(positions), order[places]
            self._kept = self._kept[order[places[self._kept]] != NO_ROW]

    def dimension(self, name: str) -> Dimension:
        return self._column(name)[0]

    def undecided(self) -> Iterator[str]:
        _, first, cell = np.unique(self._cells, return_index=True, return_inverse=True)
        for axis in self.points.axes:
            values = axis.values[self._kept]
            if (values != values[first[cell]]).any():
                yield axis.name

    def _column(self, name: str) -> tuple[Dimension, Integers]:
        """Return a column's values among the rows that are kept, and each such row's place."""
        if name not in self._picked:
            return distinct(dimension_of(name, self.points).only(self._kept))
        values, places = self._picked[name]
        present, places = np.unique(places[self._kept], return_inverse=True)
        return values.only(present), places

    @cached_property
    def _cells(self) -> Integers:
        cells = np.zeros_like(self._kept)
        for name in self._names.values():
            values, places = self._column(name)
            cells = cells * len(values) + places
        return cells

    def _rows(self) -> Integers:
        rows = np.full(math.prod(self.shape), NO_ROW)
        rows[self._cells] = self._kept
        return rows


def select(entry: Entry, points: Points) -> Selection:
    """Apply an entry whose names and `at` values exist."""
    return (_OfGrid if isinstance(points, Grid) else _OfTable)(entry, points)
