"""A sweep, the workloads of its points, and the blocks in which they are computed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, chunks
from moran_pipeline.laws.block import Cost, Workload
from moran_pipeline.laws.methods import best_method
from moran_pipeline.measures.declaration import MEASURES, Measure
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.points import Points

# Fewer, and the calls cost more than their arithmetic; more, and the arrays outgrow the cache.
_STATES_IN_A_BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Sweep:
    """What to compute and draw, and where to put it.

    `source` names the configuration in messages.
    `config` is the resolved configuration as JSON text, without `figures`, `name` and `outdir`.
    `figures` holds resolved entries, the two summary figures included.
    """

    source: str
    name: str
    path: Path
    points: Points
    measure_names: tuple[str, ...]
    keep_points: bool
    figures: Mapping[str, Mapping[str, Any]]
    figure_costs: Mapping[str, Cost]
    config: str
    notices: tuple[str, ...]

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The measures to compute."""
        return tuple(MEASURES[name] for name in self.measure_names)

    @property
    def groups(self) -> list[str]:
        """The groups that get a dataset."""
        return list(dict.fromkeys(entry.group for entry in self.measures))

    @property
    def row_bytes(self) -> int:
        """About how many bytes a point takes in a summary."""
        alleles = self.points.alleles
        return 8 * (sum(len(m.columns(alleles)) for m in self.measures) + 3 * alleles + 4) + 100


def workloads(points: Points) -> Iterator[tuple[Booleans, Workload]]:
    """Yield the largest workload of each scheme and method, and which `size_rows` share these.

    This works on the axes, and does not visit the points of a grid.
    """
    selections = points
    along = {points.dimension_of(axis.name) for axis in points.of_kind("selection")}
    for dimension in points.sizes.keys() - along:
        selections = selections.take(dimension, slice(1))
    varies = np.concatenate(
        [selections.models(part).selection.varies for part in chunks(len(selections))]
    )
    neutral = ~varies if points.is_table else ~varies.any()
    schemes, sizes = (points.at(name, points.size_rows).values for name in ("scheme", "n"))
    for scheme, is_neutral in product(dict.fromkeys(points.axes["scheme"].keys), (False, True)):
        if (rows := (schemes == scheme) & (neutral == is_neutral)).any():
            yield rows, Workload(Scheme(scheme), int(sizes[rows].max()), points.alleles, is_neutral)


def blocks_of(points: Points) -> Iterator[tuple[slice, ModelBlock]]:
    """Yield the points in blocks that fit the processor's cache. A solve is a block of its own."""

    def rows_for(models: ModelBlock) -> int:
        workload = Workload(models.scheme, models.n, models.alleles)
        states = workload.states
        return 1 if best_method(workload).is_costly else max(1, _STATES_IN_A_BLOCK // states)

    return points.blocks(rows_for)
