"""The results that a figure shows, arranged by role.

A role is a key such as `hue` or `x`, which names an axis. A slot is one combination of a value in
each role, and holds one result at most.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moran_pipeline.arrays import Booleans, Integers
from moran_pipeline.figures.data.coordinates import Coordinates
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points

NO_ROW = -1


class Selection:
    """What `at` leaves of each dimension, arranged in an array with a dimension for each role.

    `at` maps the name of an axis to the values to keep, as they are written in a grid. `roles` maps
    each role to such a name, or to None if it is not given.
    """

    def __init__(
        self, coordinates: Coordinates, at: Mapping[str, Any], roles: Mapping[str, str | None]
    ) -> None:
        self.points = coordinates.points
        self.allele_names = self.points.shared.allele_names
        self.result_names = coordinates.result_names
        self._coordinates = coordinates
        self._role_keys = list(roles)
        self._names = {
            key: coordinates.find(name) for key, name in roles.items() if name is not None
        }
        # The positions that are left along each dimension.
        self._kept = {
            dimension: np.arange(len(coordinates.axes[dimension]))
            for dimension in (*self.points.sizes, *self.result_names)
        }
        self._picks: dict[str, tuple[Axis, Integers]] = {}
        for name, written in at.items():
            values, indices = coordinates.pick(name, written)
            self._picks[values.name] = values, indices
            self._keep(values.name, indices >= 0)
        if "allele" in self.result_names and self.has_points:
            self._keep("allele", coordinates.axes["allele"].values <= max(self.allele_counts))

    @property
    def has_points(self) -> bool:
        """Whether `at` leaves any point."""
        return all(len(self._kept[dimension]) for dimension in self.points.sizes)

    @property
    def allele_counts(self) -> set[int]:
        """The numbers of alleles among the points that are left."""
        if "alleles" in self.points.axes:
            return set(self.shown("alleles").keys)
        return {self.points.alleles}

    @cached_property
    def roles(self) -> dict[str, Axis]:
        """The values in each role that is given, in the order to draw."""
        return {key: self.shown(name) for key, name in self._names.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values in each role: 1 where it is not given."""
        return tuple(len(self.roles[key]) if key in self.roles else 1 for key in self._role_keys)

    @cached_property
    def rows(self) -> Integers:
        """The row of the point in each slot. Where a table has no such point, it is NO_ROW."""
        # Only a single dimension can have gaps, so the sum keeps their NO_ROW.
        offsets = (self._positions(name) * self.points.stride(name) for name in self.points.sizes)
        return np.broadcast_to(sum(offsets), self.shape)

    @property
    def filled(self) -> Booleans:
        """Whether each slot has a point."""
        return np.not_equal(self.rows, NO_ROW)

    @property
    def shown_points(self) -> Points:
        """The point of each slot that has one, as a table."""
        return self.points.rows(self.rows[self.filled])

    @property
    def with_references(self) -> list[Points]:
        """The points that are shown, and then the same under each reference that is."""
        points = self.shown_points
        return [points, *map(points.with_scheme, filter(None, self.in_slots("reference").flat))]

    @property
    def fixed(self) -> list[Axis]:
        """The parameters, picked labels and reference that have one value and no role."""
        picked = [name for name in self._picks if name not in self.result_names]
        names = [*self.points.axes, *picked]
        # The allele and the measure are named along the panels' sides instead.
        if "reference" in self.result_names:
            names.append("reference")
        axes = [
            self.shown(name) for name in dict.fromkeys(names) if name not in self._names.values()
        ]
        return [axis for axis in axes if len(axis) == 1]

    def shown(self, name: str) -> Axis:
        """Return the values that are left of an axis, in the order to draw."""
        return self._left(name)[0]

    def largest(self, name: str) -> Any:
        """Return the largest value that is left of a parameter, which a formula may give."""
        kept = np.ix_(*(self._kept[dimension] for dimension in self.points.sizes))
        return self.points.column(name).reshape(self.points.shape)[kept].max()

    def in_slots(self, name: str, default: Any = None) -> NDArray[Any]:
        """Return a result axis's value in each slot, or `default` if the figure lacks that axis.

        The array broadcasts to `shape`.
        """
        if name not in self.result_names:
            return np.array(default)
        return self._coordinates.axes[name].values[self._positions(name)]

    def undecided(self) -> Iterator[str]:
        """Yield the axes that need a role, as one slot would hold several of their values."""
        for name in (*self.points.axes, *self.result_names):
            if name in self._names.values():
                continue
            dimension = self._coordinates.dimension_of[name]
            slots, _ = self._slots(dimension)
            _, firsts, slots = np.unique(slots, return_index=True, return_inverse=True)
            values = self._coordinates.axes[name].values[self._kept[dimension]]
            if (values != values[firsts[slots]]).any():
                yield name

    def _keep(self, name: str, is_wanted: Booleans) -> None:
        dimension = self._coordinates.dimension_of[name]
        kept = self._kept[dimension]
        self._kept[dimension] = kept[is_wanted[kept]]

    def _left(self, name: str) -> tuple[Axis, Integers]:
        """Return the values that are left of an axis, and each kept position's index among them."""
        kept = self._kept[self._coordinates.dimension_of[name]]
        if name not in self._picks:
            return self._coordinates.distinct(name, kept)
        values, indices = self._picks[name]
        present, indices = np.unique(indices[kept], return_inverse=True)
        return values[present], indices

    def _slots(self, dimension: str) -> tuple[Integers, list[int]]:
        """Return each kept position's flat index among a dimension's roles, and their shape."""
        slots = np.zeros_like(self._kept[dimension])
        shape = [1] * len(self._role_keys)
        for key, name in self._names.items():
            if self._coordinates.dimension_of[name] == dimension:
                values, indices = self._left(name)
                slots = slots * len(values) + indices
                shape[self._role_keys.index(key)] = len(values)
        return slots, shape

    def _positions(self, dimension: str) -> Integers:
        """Return each slot's position along a dimension, in an array that broadcasts to `shape`."""
        slots, shape = self._slots(dimension)
        positions = np.full(shape, NO_ROW)
        positions.flat[slots] = self._kept[dimension]
        return positions


def only(alleles: Integers) -> int | None:
    """Return the allele that all slots show, unless they show several."""
    return alleles.item() if alleles.size == 1 else None
