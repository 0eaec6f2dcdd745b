"""Marginal laws without listing the states, by lumping (Kemeny and Snell, 1960).

Alleles that are equally fit at every stage form a *class*, and the kernel says which those are. The
total counts of the classes follow the same model, with the α of each class summed. So one allele's
law comes from a *lumped* model with few alleles: that allele, the rest of its class, and each other
class. A class's covariances are divided among its members in proportion to their α.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import CHUNK, Booleans, Floats, chunks
from moran_pipeline.laws.joint_and_marginal import (
    JointLaws,
    Laws,
    MarginalLaws,
    by_model_and_allele,
)
from moran_pipeline.laws.marginals.from_joint import covariances, marginal_law, mean_counts
from moran_pipeline.laws.probability_table import Origin, ProbabilityTable, Solve
from moran_pipeline.laws.workload import Cost, Needs, Simulation, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure

Groups = tuple[tuple[int, ...], ...]
Sets = list[list[int]]


class _Series(Origin):
    name = "series"


SERIES = _Series()


class _Part(NamedTuple):
    """The laws of some sets of like `alleles`, with a block's rows for each set in turn.

    `with_classes` has their covariance with another allele of each class, divided by that one's α.
    """

    alleles: Sets
    table: ProbabilityTable
    with_classes: Floats


def marginal_laws(models: ModelBlock, solve: Solve) -> MarginalLaws:
    """Return the marginals of models whose alleles merge alike. `solve` gives joint laws."""
    classes = models.kernel.allele_classes()
    if classes is None:
        return JointLaws(solve(models)).as_marginals
    found = [*_by_solving(models, classes, solve), *_by_series(models, classes)]
    tables = [part.table for part in found]
    method = max((table.method for table in tables), key=lambda m: (m.is_costly, m.name))
    places = _index_of_set([alike for part in found for alike in part.alleles])

    means = by_model_and_allele([mean_counts(own)[:, 0] for own in tables], len(models), places)
    with_classes = by_model_and_allele([part.with_classes for part in found], len(models), places)
    covariance = with_classes[:, :, _index_of_set(classes)] * models.alpha[:, None]
    return MarginalLaws(models, method, tables, places, _symmetric(covariance, means))


def _by_solving(models: ModelBlock, classes: Sets, solve: Solve) -> Iterator[_Part]:
    for groups, sets in _lumpings(models, classes).items():
        lumped = models.merged(groups)
        laws = solve(lumped)
        group_of = _index_of_set(groups)
        for alike in sets:
            first = alike[0]
            place = group_of[first]
            # An allele that is a class by itself has only its variance there, which is not used.
            others = [next((i for i in members if i != first), first) for members in classes]
            with_groups = covariances(laws)[:, place] / lumped.alpha
            table = laws if lumped.alleles == 2 else marginal_law(laws, place)
            yield _Part([alike], table, with_groups[:, [group_of[i] for i in others]])


def _by_series(models: ModelBlock, classes: Sets) -> Iterator[_Part]:
    solved = _classes_to_solve(models, classes)
    sets = _alike_in(models, [members for members in classes if members not in solved])
    # Several series are computed together, while their arrays fit the cache.
    at_once = max(1, CHUNK // (len(models) * models.n))
    for part in chunks(len(sets), at_once):
        # Imported here, since numba takes most of a second.
        from moran_pipeline.laws.marginals.power_series import series_marginals

        firsts = [alike[0] for alike in sets[part]]
        yield _Part(sets[part], *series_marginals(models, firsts, classes, SERIES))


def _index_of_set(sets: Sequence[Sequence[int]]) -> list[int]:
    """Return, for each allele, which of some sets it is in."""
    index_of = {allele: index for index, members in enumerate(sets) for allele in members}
    return [index_of[allele] for allele in range(len(index_of))]


def changes_of_lumping(models: ModelBlock) -> Booleans:
    """Return whether other alleles are alike in each model than in the one before it."""
    stages = [stage for stage in models.constant_fitness("lumping").stages if stage]
    values = np.stack([models.alpha, *(s.shares * s.varies[:, None] for s in stages)], axis=1)
    are_alike = values[..., None] == values[..., None, :]
    return np.asarray((are_alike[1:] != are_alike[:-1]).any(axis=(1, 2, 3)))


def lumped_models(model: ModelBlock) -> list[ModelBlock]:
    """Return the models whose joint laws give the marginals."""
    classes = model.kernel.allele_classes()
    if classes is None:
        return [model]
    return list(map(model.merged, _lumpings(model, classes)))


def lumped_sizes(model: ModelBlock) -> tuple[int, ...]:
    """Return the numbers of alleles of `lumped_models`, the most first."""
    classes = model.kernel.allele_classes()
    if classes is None:
        return (model.alleles,)
    return tuple(sorted(map(len, _lumpings(model, classes)), reverse=True))


def workload_of(model: ModelBlock, needs: Needs, simulation: Simulation | None = None) -> Workload:
    """Return the workload of one model."""
    lumped = lumped_sizes(model) if needs == "marginals" else ()
    return Workload.of(model)._replace(needs=needs, lumped=lumped, simulation=simulation)


def cost_beside_solves(workload: Workload) -> Cost:
    """Return the cost of the marginals, with their measures, apart from any joint laws."""
    m, n = workload.alleles, workload.n
    seconds = 4e-7 * m * n
    if Structure.PRODUCT_FORM in workload.structure:
        seconds += 6e-9 * m * m * n
    elif m > 2:
        seconds += 1e-3 * m
    return Cost(seconds, 70.0 * m * n)


def _alike_in(models: ModelBlock, classes: Sets) -> Sets:
    """Return the sets of alleles that have the same class and α, and so the same law."""
    alpha = models.alpha[0].tolist()
    sets: dict[tuple[int, float], list[int]] = {}
    for members in classes:
        for allele in members:
            sets.setdefault((members[0], alpha[allele]), []).append(allele)
    return list(sets.values())


def _lumpings(models: ModelBlock, classes: Sets) -> dict[Groups, Sets]:
    """Map the groups of each lumped model to be solved to the like alleles whose laws it gives."""
    lumpings: dict[Groups, Sets] = {}
    for alike in _alike_in(models, _classes_to_solve(models, classes)):
        rest = (tuple(i for i in each if i != alike[0]) for each in classes)
        groups = ((alike[0],), *filter(None, rest))
        # Alleles that are a class each share a solve. A closed form wants its own allele first.
        key = tuple(sorted(groups)) if len(groups) > 2 else groups
        lumpings.setdefault(key, []).append(alike)
    return lumpings


def _classes_to_solve(models: ModelBlock, classes: Sets) -> Sets:
    """Return the classes whose laws come from joint ones.

    A product form has a series instead, unless the lumped model has only two alleles.
    """
    if not models.all_have(Structure.PRODUCT_FORM) or len(classes) == 1:
        return classes
    return [members for members in classes if len(classes) == 2 and len(members) == 1]


def _symmetric(covariance: Floats, means: Floats) -> Floats:
    """Take each pair's covariance from the commoner allele's row, where less has cancelled."""
    rank = means.argsort().argsort()
    chosen = np.where(rank[:, :, None] > rank[:, None, :], covariance, covariance.swapaxes(1, 2))
    return np.where(np.eye(means.shape[1], dtype=bool), np.nan, chosen)


def laws_of(models: ModelBlock, needs: Needs, solve: Solve) -> Laws:
    """Return the joint laws or the marginals of a block. `solve` gives joint laws."""
    if needs == "joint":
        return JointLaws(solve(models))
    return marginal_laws(models, solve)
