"""A sweep, the workloads of its points, and the blocks in which they are computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from moran_pipeline.arrays import Booleans, Integers, chunks
from moran_pipeline.laws.lumping import lumped_models, lumped_sizes
from moran_pipeline.laws.solving import best_method
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.measures.budget import is_solved
from moran_pipeline.measures.declaration import Measure, groups, references_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import Structure
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.sweeps.points import ROW, Points

# Fewer, and the calls cost more than their arithmetic; more, and the arrays outgrow the cache.
_STATES_IN_A_BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Sweep:
    """What to compute and draw, and where to put it.

    `source` names the configuration in messages. `needs` is the most that is computed of a point.
    `config` is the resolved configuration as JSON text, without `figures`, `name` and `outdir`.
    `figures` holds resolved entries, the two summary figures included.
    `inputs` are the files that repeat the sweep, by their paths from the configuration's folder.
    """

    source: str
    name: str
    path: Path
    points: Points
    measures: tuple[Measure, ...]
    needs: Needs
    keep_points: bool
    figures: Mapping[str, Mapping[str, Any]]
    figure_costs: Mapping[str, Cost]
    config: str
    inputs: Mapping[str, bytes]
    notices: tuple[str, ...]

    @property
    def groups(self) -> list[str]:
        """The groups that get a dataset."""
        return groups(self.measures)

    @cached_property
    def row_bytes(self) -> int:
        """About how many bytes a point takes in a summary."""
        alleles = self.points.alleles
        return 8 * (sum(len(m.columns(alleles)) for m in self.measures) + 3 * alleles + 4) + 100

    @cached_property
    def solves_references(self) -> bool:
        """Whether a reference's law takes a solve, which points should then share."""
        return any(
            is_solved(workload)
            for scheme in references_of(self.measures)
            for _, workload in workloads(self.points.with_scheme(scheme), self.needs)
        )

    def in_order(self) -> tuple[Points, Integers | None]:
        """Return each model once in the order of computing, and any row's place among them."""
        return self.points.distinct(schemes_together=self.solves_references)

    def side_solves(self, points: Points) -> Iterator[ModelBlock]:
        """Yield the models that are solved for some points' references and marginals."""
        references = references_of(self.measures) * self.solves_references
        if self.needs == "marginals":
            variants = [points, *map(points.with_scheme, references)]
        else:
            variants = list(map(points.with_scheme, references))
        for variant in variants:
            for _, models in blocks_of(variant, self.needs):
                solves = lumped_models(models) if self.needs == "marginals" else [models]
                yield from (model for model in solves if is_solved(Workload.of(model)))


def workloads(points: Points, needs: Needs = "joint") -> Iterator[tuple[Booleans, Workload]]:
    """Yield the largest workload of each scheme, m and method, and which `size_rows` share these.

    This works on the axes. It visits the points of a grid only where their marginals are solved.
    """
    rows = points.size_rows
    schemes, sizes = (points.at(name, rows).values for name in ("scheme", "n"))
    counts = points.alleles_at(rows)
    for scheme, alleles in product(
        dict.fromkeys(points.axes["scheme"].keys), np.unique(counts).tolist()
    ):
        if not (where := (schemes == scheme) & (counts == alleles)).any():
            continue
        if points.is_table:
            alike = points.take(ROW, np.flatnonzero(where))
        else:
            alike, first = points, rows[where.argmax(), None]
            for name in points.axes.keys() & {"scheme", "n", "alleles"}:
                alike = alike.take(name, points.positions(name, first))
        kinds, places = _kinds_of_work(alike, needs)
        for place, (structure, lumped) in enumerate(kinds):
            own = where.copy()
            own[where] = places == place
            n = int(sizes[own].max())
            yield own, Workload(Scheme(scheme), n, alleles, Structure(structure), needs, lumped)


def _kinds_of_work(
    points: Points, needs: Needs
) -> tuple[list[tuple[int, tuple[int, ...]]], Integers]:
    """Return what the points of one scheme and m differ in, and each one's place among that.

    All points of a grid count as the costliest.
    """
    model = points.model(0)
    by_allele = needs == "marginals" and model.alleles > 2
    if not (points.is_table or (by_allele and any(model.stages[:2]))):
        for axis in points.of_kind("mutation"):
            points = points.take(axis.name, slice(1))
    keys = []
    for models in map(points.models, chunks(len(points))):
        biased = ~models.kernel.has(Structure.PRODUCT_FORM)
        for row in (
            range(len(models))
            if points.is_table or by_allele
            else [int(np.bitwise_count(models.kernel.structure).argmin())]
        ):
            lumped = lumped_sizes(models[row : row + 1]) if by_allele and biased[row] else ()
            keys.append(
                (
                    int(models.kernel.structure[row]),
                    (2, 2) if needs == "marginals" and not by_allele else lumped,
                )
            )
    if not points.is_table:
        return [
            max(keys, key=lambda key: (not key[0] & Structure.PRODUCT_FORM.value, key[1]))
        ], np.zeros(1, dtype=int)
    kinds = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    return list(kinds), np.array([kinds[key] for key in keys])


def blocks_of(
    points: Points, needs: Needs = "joint", references: Sequence[str] = ()
) -> Iterator[tuple[slice, ModelBlock]]:
    """Yield the points in blocks that fit the processor's cache. A solve is a block of its own."""

    def rows_for(models: ModelBlock) -> int:
        if needs == "model":
            return max(1, _STATES_IN_A_BLOCK // max(models.n, models.alleles**2))
        for scheme in (models.scheme, *map(Scheme, references)):
            workload = Workload.of(models.with_scheme(scheme))
            if best_method(workload).is_costly or (needs == "marginals" and models.alleles > 2):
                return 1
        return max(1, _STATES_IN_A_BLOCK // workload.states)

    return points.blocks(rows_for)


def cost_in_turn(table: Points, needs: Needs, cost_of: Callable[[Workload], Cost]) -> Cost:
    """Return the cost of some work at each of a few points, one after another."""
    costs = []
    for where, workload in workloads(table, needs):
        for n in table.axes["n"].values[where].tolist():
            costs.append(cost_of(workload._replace(n=n)))
    return Cost(sum(c.seconds for c in costs), max((c.memory for c in costs), default=0))
