"""Whether a sweep's points are within the limits on states and memory, and what to do if not."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby
from operator import attrgetter

import numpy as np

from moran_pipeline.config.forms import value_faults
from moran_pipeline.errors import InputError
from moran_pipeline.laws.workload import Needs, Workload
from moran_pipeline.measures.budget import check_workloads, fits
from moran_pipeline.measures.declaration import Measure, references_of
from moran_pipeline.memory import MemoryLimit
from moran_pipeline.model.kernel import Structure
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.work import workloads

# Why the alleles of a model cannot be merged, by the structure that it lacks.
_NO_MARGINALS = {
    Structure.ANY_PARENT: (
        "among more than two alleles, mutation to one depends on the parent, and so on every count"
    ),
    Structure.CONSTANT_FITNESS: (
        "in a game of more than two alleles, an allele's fitness depends on every count"
    ),
}
_ESTIMATED = "`simulation: {updates: 1e9}` estimates each allele's law instead"
_WITHOUT_LAW = "`law: false` with the measures `rare_mutation` takes a model of this size"


def within_limits(
    points: Points,
    needs: Needs,
    measures: tuple[Measure, ...],
    named: tuple[Measure, ...],
    memory: MemoryLimit | None,
    findings: Findings,
    place: Place,
) -> tuple[Needs, tuple[Measure, ...]]:
    """Refuse points past a limit, at the `place` of n.

    If what was `named` needs no law, compute only that instead.
    """
    references = references_of(measures)

    @cache
    def largest(extent: Needs) -> list[Workload]:
        found: list[Workload] = []
        for variant in (points, *map(points.with_scheme, references)):
            distinct, _ = workloads(variant, extent)
            found += _hardest_first(distinct)
        return list(dict.fromkeys(found))

    def is_valid(n: int) -> bool:
        if "n" not in points.axes:
            return True
        sizes = Axis("n", np.minimum(points.axes["n"].values, n))
        try:
            return not value_faults(replace(points, axes={**points.axes, "n": sizes}))
        except InputError:  # A formula has no value at that n.
            return False

    def lacks_marginals() -> str | None:
        """Return why some point's marginals would take its joint law, if they would."""
        structures = [work.structure for work in largest("joint") if work.alleles > 2]
        for needed, cause in _NO_MARGINALS.items():
            if any(needed not in known for known in structures):
                return f"{cause}, so its own law takes the joint law"
        return None

    def way_on() -> str | None:
        if points.shared.simulation or needs == "model":
            return None
        kept = [entry for entry in named if entry.follows_from("marginals")]
        can_estimate = any(workload.is_too_large for workload in largest("marginals"))
        if needs == "marginals":
            return _ESTIMATED if can_estimate else None
        if not lacks_marginals() and fits(largest("marginals"), kept, memory):
            advice = "`joint: false` computes each allele's law at this size"
        elif can_estimate:
            advice = f"{_WITHOUT_LAW}, and `joint: false` with {_ESTIMATED}"
        else:
            return _WITHOUT_LAW
        lost = [f"`{entry.name}`" for entry in named if not (entry in kept or entry.reference)]
        return f"{advice}, without {', '.join(lost)}" if lost else advice

    if needs == "marginals" and not points.shared.simulation and (reason := lacks_marginals()):
        advice = "remove this key"
        if not fits(largest("joint"), measures, memory):
            advice = f"{_WITHOUT_LAW}, and {_ESTIMATED}"
        findings.refuse(("joint",), f"{reason}; {advice}")
        return needs, measures
    try:
        check_workloads(largest(needs), measures, memory, is_valid=is_valid, way_on=way_on)
    except InputError as error:
        causes = str(error).splitlines()
        needs_laws = references or not named or any(entry.needs_laws for entry in named)
        if not needs_laws and fits(largest("model"), named, memory):
            findings.notice(place, f"moments and divergence are left out, since {causes[0]}")
            return "model", named
        for cause in causes:
            findings.refuse(place, cause)
    return needs, measures


def _hardest_first(distinct: list[Workload]) -> Iterator[Workload]:
    """Order the workloads of each scheme and m so that a refusal names the one that needs most."""
    for _, alike in groupby(distinct, key=attrgetter("scheme", "alleles")):
        yield from sorted(alike, key=_hardness, reverse=True)


def _hardness(workload: Workload) -> tuple[bool, tuple[int, ...]]:
    return Structure.PRODUCT_FORM not in workload.structure, workload.lumped
