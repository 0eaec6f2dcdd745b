"""Check a sweep's points against the limits on states and memory, and advise if they are too large.

Past a fixed limit, a sweep may leave out its laws. Too little memory is always an error, so that a
configuration means the same on every machine.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import numpy as np

from moran_pipeline.config.forms import value_faults
from moran_pipeline.config.formula_checks import formulas_behind
from moran_pipeline.errors import InputError
from moran_pipeline.laws.workload import Needs, Workload
from moran_pipeline.measures.budget import check_workloads, fits
from moran_pipeline.measures.declaration import Measure, references_of
from moran_pipeline.memory import MemoryLimit
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.parameters import PAYOFF_KEYS
from moran_pipeline.model.selection.strong_selection import NO_LAW
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.workloads import workloads
from moran_pipeline.wording import format_parameters

# Why the alleles of a model cannot be merged, by the structure that it lacks.
_NO_MARGINALS = {
    Structure.ANY_PARENT: (
        "among more than two alleles, mutation to one depends on the parent, and so on every count"
    ),
    Structure.CONSTANT_FITNESS: (
        "in a game of more than two alleles, an allele's fitness depends on every count, "
        "and strong selection is computed as a game is"
    ),
}
_ESTIMATED = "`simulation: {updates: 1e9}` estimates each allele's law instead"
_WITHOUT_LAW = "`law: false` with the measures `rare_mutation` takes a model of this size"
_ONLY_NAMED = "`law: false` computes the measures that you named, without moments and divergence"


def within_limits(
    points: Points,
    needs: Needs,
    measures: tuple[Measure, ...],
    named: tuple[Measure, ...],
    findings: Findings,
    place_of: Callable[[str], Place],
) -> tuple[Needs, tuple[Measure, ...]]:
    """Return what to compute, and record an error for points past a fixed limit.

    If the laws are too large but the measures that the user `named` need none, return only those.
    """
    work = _SizeCheck(points, needs, measures, named, memory=())
    if needs != "model" and (too_strong := work.too_strong()):
        name, cause = too_strong
        findings.refuse(place_of(name), cause)
        return needs, measures
    place = place_of("n")
    if needs == "marginals" and not points.shared.simulation and (reason := work.lacks_marginals()):
        advice = "remove this key"
        if not work.fits("joint", measures):
            advice = f"{_WITHOUT_LAW}, and {_ESTIMATED}"
        findings.refuse(("joint",), f"{reason}; {advice}")
        return needs, measures
    causes = work.refusals(
        alternative=lambda: None if work.fits_without_law else work.alternative()
    )
    if causes and work.fits_without_law:
        findings.notice(place, f"moments and divergence are left out, since {causes[0]}")
        return "model", named
    for cause in causes:
        findings.refuse(place, cause)
    return needs, measures


def memory_refusals(sweep: Sweep, memory: Sequence[MemoryLimit]) -> list[str]:
    """Return why a sweep's points cannot be computed in this memory, if they cannot."""
    work = _SizeCheck(sweep.points, sweep.needs, sweep.measures, sweep.named, memory)
    return work.refusals(work.alternative)


@dataclass
class _SizeCheck:
    """Checks whether a sweep's measures fit the fixed limits, and those in `memory`."""

    points: Points
    needs: Needs
    measures: Sequence[Measure]
    named: Sequence[Measure]
    memory: Sequence[MemoryLimit]
    _largest: dict[Needs, list[Workload]] = field(default_factory=dict)

    @property
    def _variants(self) -> list[Points]:
        """The points, and then the same under each reference."""
        return [self.points, *map(self.points.with_scheme, references_of(self.measures))]

    def largest(self, needs: Needs) -> list[Workload]:
        """Return the workloads of the points and their references, each at its largest n."""
        if needs not in self._largest:
            found: list[Workload] = []
            for variant in self._variants:
                distinct, _ = workloads(variant, needs)
                found += _hardest_first(distinct)
            self._largest[needs] = list(dict.fromkeys(found))
        return self._largest[needs]

    def fits(self, needs: Needs, measures: Sequence[Measure]) -> bool:
        return fits(self.largest(needs), measures, self.memory)

    @cached_property
    def fits_without_law(self) -> bool:
        """Whether `law: false` can compute every measure that the user named."""
        needs_laws = references_of(self.measures) or any(entry.needs_laws for entry in self.named)
        return bool(self.named) and not needs_laws and self.fits("model", self.named)

    def refusals(self, alternative: Callable[[], str | None]) -> list[str]:
        largest = self.largest(self.needs)
        try:
            check_workloads(largest, self.measures, self.memory, None, self._is_valid, alternative)
        except InputError as error:
            return str(error).splitlines()
        return []

    def _is_valid(self, n: int) -> bool:
        points = self.points
        if "n" not in points.axes:
            return True
        sizes = Axis("n", np.minimum(points.axes["n"].values, n))
        try:
            return not value_faults(replace(points, axes={**points.axes, "n": sizes}))
        except InputError:  # A formula has no value at that n.
            return False

    def too_strong(self) -> tuple[str, str] | None:
        """Return a form of β and a refusal, if it is too strong for the law of some point."""
        if not any(Structure.TOO_STRONG in work.structure for work in self.largest(self.needs)):
            return None
        betas = [name for name in self.points.parameters("selection") if name.startswith("beta")]
        for variant in self._variants:
            distinct, indices = workloads(variant, "joint")
            is_refused = np.array([Structure.TOO_STRONG in work.structure for work in distinct])
            if is_refused.any():
                row = int(is_refused[indices].argmax())
                names = ["scheme", *betas, *PAYOFF_KEYS]
                at = format_parameters(variant.axes_behind(names, row))
                at += formulas_behind(variant, names, row)
                return betas[-1], f"{NO_LAW}, with `law: false` (at {at})"
        return None

    def lacks_marginals(self) -> str | None:
        """Return why some point's marginals cannot be found without its joint law, or None."""
        structures = [work.structure for work in self.largest("joint") if work.alleles > 2]
        for needed, cause in _NO_MARGINALS.items():
            if any(needed not in known for known in structures):
                return f"{cause}, so its own law takes the joint law"
        return None

    def alternative(self) -> str | None:
        """Return advice on what can be computed without lowering n, if anything can."""
        if self.points.shared.simulation or self.needs == "model" or not self.fits("model", ()):
            return None
        if self.fits_without_law:
            return _ONLY_NAMED
        kept = [entry for entry in self.named if entry.follows_from("marginals")]
        can_estimate = any(workload.is_too_large for workload in self.largest("marginals"))
        if self.needs == "marginals":
            return _ESTIMATED if can_estimate else None
        if not self.lacks_marginals() and self.fits("marginals", kept):
            advice = "`joint: false` computes each allele's law at this size"
        elif can_estimate:
            advice = f"{_WITHOUT_LAW}, and `joint: false` with {_ESTIMATED}"
        else:
            return _WITHOUT_LAW
        lost = [f"`{entry.name}`" for entry in self.named if not (entry in kept or entry.reference)]
        return f"{advice}, without {', '.join(lost)}" if lost else advice


def _hardest_first(distinct: list[Workload]) -> Iterator[Workload]:
    """Order the workloads of each scheme and m so that a refusal names the one that needs most."""
    for _, alike in groupby(distinct, key=attrgetter("scheme", "alleles")):
        yield from sorted(alike, key=_hardness, reverse=True)


def _hardness(workload: Workload) -> tuple[bool, tuple[int, ...]]:
    return Structure.PRODUCT_FORM not in workload.structure, workload.lumped
