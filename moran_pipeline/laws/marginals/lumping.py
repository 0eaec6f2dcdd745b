"""Marginal laws without listing the states, by lumping (Kemeny and Snell, 1960).

Alleles that are equally fit at every stage form a *class*, and the kernel says which those are. The
total counts of the classes follow the same model, with the α of each class summed. So one allele's
law comes from a *lumped* model with few alleles: that allele, the rest of its class, and each other
class. A class's covariances are divided among its members in proportion to their α.
"""

from collections.abc import Callable

import numpy as np

from moran_pipeline.arrays import Booleans, Floats, row_dot
from moran_pipeline.laws.joint_and_marginal import JointLaws, Laws, MarginalLaws
from moran_pipeline.laws.marginals.from_joint import covariances, marginal_law
from moran_pipeline.laws.probability_table import Origin, ProbabilityTable
from moran_pipeline.laws.workload import Cost, Needs, Simulation, Workload
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.kernel import Structure

Groups = tuple[tuple[int, ...], ...]


class _Series(Origin):
    name = "series"


SERIES = _Series()


def marginal_laws(
    models: ModelBlock, solve: Callable[[ModelBlock], ProbabilityTable]
) -> MarginalLaws:
    """Return the marginals of models whose alleles merge alike. `solve` gives joint laws."""
    classes = models.kernel.allele_classes()
    if classes is None:
        joint = JointLaws(solve(models))
        return MarginalLaws(models, joint.method, joint.by_allele, joint.covariance)
    found: dict[int, ProbabilityTable] = {}
    covariance = np.empty((len(models), models.alleles, models.alleles))
    for groups, alleles in _lumpings(models, classes).items():
        lumped = models.merged(groups)
        laws = solve(lumped) if _is_solved(models, groups) else None
        place_of = {member: place for place, group in enumerate(groups) for member in group}
        places = np.array([place_of[allele] for allele in range(models.alleles)])
        for first, *alike in alleles:
            own, with_groups = _one_allele(lumped, groups.index((first,)), laws)
            for allele in (first, *alike):
                found[allele] = own
                swapped = places.copy()
                swapped[[first, allele]] = places[[allele, first]]
                share = models.alpha / lumped.alpha[:, swapped]
                covariance[:, allele] = with_groups[:, swapped] * share
    by_allele = [found[allele] for allele in range(models.alleles)]
    method = max((own.method for own in by_allele), key=lambda m: (m.is_costly, m.name))
    return MarginalLaws(models, method, by_allele, _symmetric(covariance, by_allele))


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
    lumpings = _lumpings(model, classes)
    return [model.merged(groups) for groups in lumpings if _is_solved(model, groups)]


def lumped_sizes(model: ModelBlock) -> tuple[int, ...]:
    """Return the numbers of alleles of `lumped_models`, the most first."""
    classes = model.kernel.allele_classes()
    if classes is None:
        return (model.alleles,)
    sizes = [len(groups) for groups in _lumpings(model, classes) if _is_solved(model, groups)]
    return tuple(sorted(sizes, reverse=True))


def workload_of(model: ModelBlock, needs: Needs, simulation: Simulation | None = None) -> Workload:
    """Return the workload of one model."""
    lumped = lumped_sizes(model) if needs == "marginals" else ()
    return Workload.of(model)._replace(needs=needs, lumped=lumped, simulation=simulation)


def cost_beside_solves(workload: Workload) -> Cost:
    """Return the cost of the marginals, with their measures, apart from any joint laws."""
    m, n = workload.alleles, workload.n
    series = 6e-9 * m * m * n if Structure.PRODUCT_FORM in workload.structure else 0
    return Cost((1e-3 * (m > 2) + 4e-7 * n) * m + series, 70.0 * m * n)


def _lumpings(models: ModelBlock, classes: list[list[int]]) -> dict[Groups, list[list[int]]]:
    """Map each lumped model's groups to the alleles whose laws it gives.

    Those alleles come in sets whose members have the same class and α, and so the same law.
    """
    lumpings: dict[Groups, list[list[int]]] = {}
    for members in classes:
        alike: dict[float, list[int]] = {}
        for allele in members:
            alike.setdefault(models.alpha[0, allele], []).append(allele)
        for alleles in alike.values():
            rest = (tuple(i for i in each if i != alleles[0]) for each in classes)
            groups = ((alleles[0],), *filter(None, rest))
            # Alleles that are a class each share a solve. A closed form wants its own allele first.
            key = tuple(sorted(groups)) if len(groups) > 2 else groups
            lumpings.setdefault(key, []).append(alleles)
    return lumpings


def _is_solved(models: ModelBlock, groups: Groups) -> bool:
    """Return whether a lumped model's joint law is needed. A product form has a series."""
    return len(groups) == 2 or not models.all_have(Structure.PRODUCT_FORM)


def _one_allele(
    lumped: ModelBlock, place: int, laws: ProbabilityTable | None
) -> tuple[ProbabilityTable, Floats]:
    """Return the law of one allele of a lumped model, and its covariance with each."""
    if laws is None:
        from moran_pipeline.laws.marginals.power_series import series_marginal

        return series_marginal(lumped, place, SERIES)
    own = laws if lumped.alleles == 2 else marginal_law(laws, place)
    return own, covariances(laws)[:, place]


def _symmetric(covariance: Floats, by_allele: list[ProbabilityTable]) -> Floats:
    """Take each pair's value from the commoner allele's row, where less has cancelled."""
    k = np.arange(by_allele[0].models.n + 1.0)
    rank = np.column_stack([row_dot(own.probability, k) for own in by_allele]).argsort().argsort()
    return np.where(rank[:, :, None] > rank[:, None, :], covariance, covariance.swapaxes(1, 2))


def laws_of(
    models: ModelBlock, needs: Needs, solve: Callable[[ModelBlock], ProbabilityTable]
) -> Laws:
    """Return the joint laws or the marginals of a block. `solve` gives joint laws."""
    if needs == "joint":
        return JointLaws(solve(models))
    return marginal_laws(models, solve)
