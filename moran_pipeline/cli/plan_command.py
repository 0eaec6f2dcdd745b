"""`moran plan`."""

import json
import math
import os
from collections import defaultdict

from moran_pipeline.cli.run_progress import format_seconds, headline
from moran_pipeline.errors import print_notes
from moran_pipeline.memory import format_bytes
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import Run
from moran_pipeline.run.work_left import work_left
from moran_pipeline.store.contents import Reason, Status
from moran_pipeline.store.status import note_on_failures
from moran_pipeline.store.takeover import note_on_previous
from moran_pipeline.sweeps.work import are_estimated
from moran_pipeline.wording import aligned


def plan_command(plan: Plan) -> None:
    """Print what a run would do."""
    status, sweep = Run.of(plan).status, plan.sweep
    print_notes(*sweep.hints)
    lines = {} if "alleles" in sweep.points.axes else {"alleles": str(sweep.points.alleles)}
    if sweep.references:
        lines["reference"] = ", ".join(sweep.references)
    if simulation := sweep.points.shared.simulation:
        lines["simulation"] = (
            f"{are_estimated(sweep.distinct).sum():,} of the points, by {simulation.updates:,} "
            f"updates each in {simulation.replicates} replicates, from seed {simulation.seed}"
        )
    lines["measures"] = ", ".join(json.loads(sweep.config)["measures"])
    lines["figures"] = ", ".join(sweep.figures) or "none"
    print(headline(plan))
    print(aligned(*sweep.points.outline, lines, _work(plan, status)))
    for note in filter(None, [note_on_failures(plan.contents), note_on_previous(plan.folder)]):
        print(note)


def _work(plan: Plan, status: Status) -> dict[str, str]:
    to_do, unchecked, seconds, memory = work_left(plan, status)
    lines = {"points": f"{len(plan.sweep.distinct) - to_do:,} done, {to_do:,} to do"}
    if unchecked:
        lines["solves"] = f"{unchecked:,} stored by other code, and kept if they balance"
    table_jobs = 2 if status.tables else 0
    lines["jobs"] = (
        f"{len(status.batches):,} for points, {table_jobs} for tables, "
        f"{len(status.figures)} for figures"
    )
    if status.neutral_laws:
        lines["jobs"] = f"{len(status.neutral_laws):,} for shared neutral laws, {lines['jobs']}"
    if reasons := _reasons(status):
        lines["why"] = reasons
    cores = os.cpu_count()
    lines["time"] = f"about {format_seconds(seconds)} on one core; this machine has {cores}"
    lines["memory"] = f"about {format_bytes(memory)} for the largest job"
    lines["disk"] = f"about {format_bytes(plan.disk_needed(status))} more"
    free, _ = plan.disk_free()
    if math.isfinite(free):
        lines["disk"] += f"; {format_bytes(free)} is free"
    return lines


def _reasons(status: Status) -> str:
    """Say why work is to be done again. Work that was never done needs no reason."""
    affected = defaultdict(list)
    work = {
        "points": status.batches.values(),
        "tables": [status.tables],
        "figures": status.figures.values(),
    }
    for name, reasons in work.items():
        for reason in dict.fromkeys(reasons):
            if reason not in (None, Reason.NEW):
                affected[reason].append(name)
    return "; ".join(f"{reason} ({', '.join(names)})" for reason, names in affected.items())
