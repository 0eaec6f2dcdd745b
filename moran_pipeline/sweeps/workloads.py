"""The work that some points take: their workloads, and the blocks in which they are computed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, starmap

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, Integers, chunks
from moran_pipeline.laws.comparison.log_ratio import as_rows
from moran_pipeline.laws.marginals.lumping import changes_of_lumping, lumped_sizes
from moran_pipeline.laws.solvers.choice import METHODS, best_method
from moran_pipeline.laws.solvers.method import STATES_IN_A_BLOCK
from moran_pipeline.laws.tasks import simulation_of, solves_neutral
from moran_pipeline.laws.workload import Cost, Needs, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.sweeps.points import Points

# Beyond this many values of n, costs are interpolated between them.
_SIZES_ESTIMATED = 64
_SERIES = Structure.PRODUCT_FORM | Structure.CONSTANT_FITNESS


def workloads(points: Points, needs: Needs) -> tuple[list[Workload], Integers]:
    """Return the distinct workloads, each with its largest n, and each point's index among them."""
    sizes = points.column("n")
    # A kernel has the same structure at any n. Without a matrix, mutation matters only for lumping.
    relevant = [
        *points.parameters("scheme", "alleles", "players", "selection"),
        *points.shared.matrices,
    ]
    if needs == "marginals" or points.shared.has_mutation_matrix:
        relevant += points.parameters("mutation")
    sample = points.varying_only(relevant)
    distinct: dict[Workload, int] = {}
    indices = np.empty(len(sample), dtype=np.intp)
    for workload, rows in _workloads_at(sample, int(sizes.max()), needs):
        indices[rows] = distinct.setdefault(workload, len(distinct))
    indices = points.spread(sample, indices)
    found = [
        work._replace(n=int(sizes[indices == i].max()), simulation=points.shared.simulation)
        for work, i in distinct.items()
    ]
    return found, indices


def are_estimated(points: Points) -> Booleans:
    """Return whether each point is too large to solve, and so is simulated."""
    estimated = np.zeros(len(points), dtype=bool)
    if points.shared.simulation:
        distinct, indices = workloads(points, "marginals")
        for row, n in enumerate(points.column("n").tolist()):
            estimated[row] = simulation_of(distinct[indices[row]]._replace(n=n)) is not None
    return estimated


def _workloads_at(points: Points, n: int, needs: Needs) -> Iterator[tuple[Workload, Integers]]:
    """Yield the workloads that some points would have at one n, with the rows that have each."""
    schemes = points.column("scheme")
    for scheme in dict.fromkeys(points.axes["scheme"].keys):
        for rows in points.rows_of_one_shape(np.flatnonzero(schemes == scheme)):
            # Without laws the cost hardly depends on the structure, so one matrix is built.
            if needs == "model" and points.shared.varies():
                first = Workload.of(points.model(rows[0]))
                yield first._replace(n=n, structure=Structure(0), needs=needs), rows
                continue
            for workload, chosen in _workloads_in(replace(points.models(rows), n=n), needs):
                yield workload, rows[chosen]


def _workloads_in(models: ModelBlock, needs: Needs) -> Iterator[tuple[Workload, Integers]]:
    """Yield workloads, with the rows of the block that have each."""
    structures = np.empty(len(models), dtype=np.int64)
    for kind in np.unique(models.kernel_kind):
        alike = as_rows(models.kernel_kind == kind)
        structures[alike] = models[alike].kernel.structure
    for value in np.unique(structures).tolist():
        rows = np.flatnonzero(structures == value)
        workload = Workload(models.scheme, models.n, models.alleles, Structure(value), needs)
        workload = workload._replace(players=models.payoffs.players)
        has_classes = models.alleles > 2 and Structure.CONSTANT_FITNESS in workload.structure
        if needs != "marginals":
            yield workload, rows
        elif not has_classes or Structure.PRODUCT_FORM in workload.structure:
            # These rows all lump alike, or into closed forms, so the first stands for all.
            yield workload._replace(lumped=lumped_sizes(models[rows[:1]])), rows
        else:
            for row in rows[:, None]:
                yield workload._replace(lumped=lumped_sizes(models[row])), row


def costs_by_point(
    points: Points, needs: Needs, costs_of: Callable[[Workload], Sequence[float]]
) -> Floats:
    """Return a row for each of some costs, with a column for each point."""
    distinct, indices = workloads(points, needs)
    all_sizes = points.column("n")
    costs = np.empty((len(costs_of(distinct[0])), len(points)))
    for index, workload in enumerate(distinct):
        chosen = indices == index
        sizes = all_sizes[chosen]
        nodes = np.unique(sizes)
        if len(nodes) > _SIZES_ESTIMATED:
            nodes = np.unique(np.geomspace(nodes[0], nodes[-1], _SIZES_ESTIMATED).round())
        at_nodes = np.array([costs_of(workload._replace(n=int(n))) for n in nodes])
        for cost, values in zip(costs, at_nodes.T, strict=True):
            cost[chosen] = np.interp(sizes, nodes, values)
    return costs


def cost_in_turn(points: Points, needs: Needs, cost_of: Callable[[Workload], Cost]) -> Cost:
    """Return the cost of some work at each point, one after another."""
    seconds, memory = costs_by_point(points, needs, cost_of)
    return Cost(float(seconds.sum()), float(memory.max()))


def blocks_of(
    points: Points, needs: Needs, references: Sequence[str] = ()
) -> Iterator[tuple[slice, ModelBlock]]:
    """Yield the points in blocks that fit the processor's cache, and are computed in one way.

    So a point's result does not depend on its neighbours.
    """
    for rows, block in points.blocks():
        if len(block) == 1:
            yield rows, block
            continue
        for run in _runs(_changes_of_method(block, needs, references)):
            models = block[run]
            first = rows.start + run.start
            for part in _parts(models, needs, references):
                yield slice(first + part.start, first + part.stop), models[part]


def _runs(differs: Booleans) -> Iterator[slice]:
    """Yield the runs of rows, given whether each row after the first differs from the last."""
    ends = [0, *(1 + np.flatnonzero(differs)).tolist(), len(differs) + 1]
    return starmap(slice, pairwise(ends))


def _parts(models: ModelBlock, needs: Needs, references: Sequence[str]) -> Iterator[slice]:
    """Cut models that share their methods into blocks."""
    n, alleles = models.n, models.alleles
    if needs == "model":
        yield from chunks(len(models), max(1, STATES_IN_A_BLOCK // max(n, alleles**2)))
        return
    variants = [models, *map(models.with_scheme, references)]
    if needs == "joint" or alleles == 2:
        sizes = [best_method(work).models_at_once(work) for work in map(Workload.of, variants)]
        yield from chunks(len(models), min(sizes))
    elif all(variant.all_have(_SERIES) for variant in variants):
        # The marginals are computed in turn, so each may fill the cache.
        for part in chunks(len(models), max(1, STATES_IN_A_BLOCK // max(4 * n, alleles**2))):
            changes = [changes_of_lumping(variant[part]) for variant in variants]
            for run in _runs(np.any(changes, axis=0)):
                yield slice(part.start + run.start, part.start + run.stop)
    else:
        yield from chunks(len(models), 1)


def _changes_of_method(models: ModelBlock, needs: Needs, references: Sequence[str]) -> Booleans:
    """Return whether each row has another kind of kernel, or method, than the one before it."""
    differs: Booleans = np.diff(models.kernel_kind) != 0
    has_one_method = needs == "model" or models.alleles == 2
    for variant in [] if has_one_method else [models, *map(models.with_scheme, references)]:
        methods = np.empty(len(models), dtype=np.intp)
        for workload, rows in _workloads_in(variant, "joint"):
            methods[rows] = list(METHODS).index(best_method(workload).name)
            # Such a model takes the neutral law that others share.
            if Structure.NEUTRAL_LAW in workload.structure and solves_neutral(workload):
                methods[rows] = -1
        differs |= np.diff(methods) != 0
    return differs
