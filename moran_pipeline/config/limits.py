"""Whether a sweep's points are within the limits on states and memory, and what to do if not."""

from dataclasses import replace

import numpy as np

from moran_pipeline.errors import InputError
from moran_pipeline.laws.workload import Needs, Workload
from moran_pipeline.measures.budget import check_workloads, fits
from moran_pipeline.measures.declaration import Measure, references_of
from moran_pipeline.memory import MemoryLimit
from moran_pipeline.model.validity import faults
from moran_pipeline.notation.keys import Findings
from moran_pipeline.sweeps.points import Axis, Points
from moran_pipeline.sweeps.sweep import workloads


def within_limits(
    points: Points,
    needs: Needs,
    measures: tuple[Measure, ...],
    named: tuple[Measure, ...],
    memory: MemoryLimit | None,
    findings: Findings,
) -> tuple[Needs, tuple[Measure, ...]]:
    """Refuse points past a limit. If what was named needs no law, compute only that instead."""

    def largest(needs: Needs) -> list[Workload]:
        variants = [points, *map(points.with_scheme, references_of(measures))]
        return list(dict.fromkeys(work for each in variants for _, work in workloads(each, needs)))

    def is_valid(n: int) -> bool:
        sizes = Axis("n", np.minimum(points.axes["n"].values, n))
        smaller = replace(points, axes={**points.axes, "n": sizes}).distinct()[0]
        return not any(faults(models) for _, models in smaller.blocks())

    def way_on() -> str | None:
        enough = [entry for entry in named if entry.needs != "joint"]
        if needs == "joint" and fits(largest("marginals"), enough, memory):
            lost = [
                f"`{entry.name}`" for entry in named if entry not in enough and not entry.reference
            ]
            but = f", without {', '.join(lost)}" * bool(lost)
            return f"`joint: false` computes each allele's law at this size{but}"
        return None

    try:
        check_workloads(largest(needs), measures, memory, is_valid=is_valid, way_on=way_on)
    except InputError as error:
        place, causes = ("points",) if points.is_table else ("grid", "n"), str(error).splitlines()
        needs_no_law = (
            named and all(m.needs == "model" for m in named) and not references_of(measures)
        )
        if needs_no_law and fits(largest("model"), named, memory):
            findings.notice(place, f"moments and divergence are left out, since {causes[0]}")
            return "model", named
        for cause in causes:
            findings.refuse(place, cause)
    return needs, measures
