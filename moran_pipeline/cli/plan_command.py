"""`moran plan`."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from moran_pipeline.cli.run_progress import format_seconds, headline
from moran_pipeline.memory import format_bytes
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.run import Run
from moran_pipeline.run.work_left import work_left
from moran_pipeline.store.contents import Reason, Status
from moran_pipeline.store.prepare import note_on_previous
from moran_pipeline.store.status import note_on_failures, stored_failures
from moran_pipeline.sweeps.sweep import Sweep
from moran_pipeline.sweeps.workloads import are_estimated
from moran_pipeline.wording import aligned, shortened

_MOST_LINES_ON_A_SUBJECT = 12
_LONGEST_LINE = 200


def plan_command(plan: Plan, as_json: bool) -> None:
    """Print what a run would do."""
    status = Run.of(plan).status
    if as_json:
        print(json.dumps(_record(plan, status), indent=2))
        return
    whole = [*plan.sweep.points.outline, _results(plan.sweep)]
    shown = list(map(_summarised, whole))
    print(headline(plan))
    print(aligned(*shown, _work(plan, status)))
    if shown != whole:
        print("This is a summary. --json gives the whole plan.")
    for note in filter(None, [note_on_failures(plan.contents), note_on_previous(plan.folder)]):
        print(note)


def _summarised(lines: Mapping[str, str]) -> dict[str, str]:
    """Shorten long lines. If there are too many, replace the last ones by a count."""
    names = list(lines)
    if len(names) > _MOST_LINES_ON_A_SUBJECT:
        kept = _MOST_LINES_ON_A_SUBJECT - 2
        others = f"{len(names) - kept:,} more, from {names[kept]} to {names[-1]}"
        lines = {name: lines[name] for name in names[:kept]} | {"…": others}
    return {name: shortened(text, _LONGEST_LINE) for name, text in lines.items()}


def _record(plan: Plan, status: Status) -> dict[str, Any]:
    """Return the whole plan for JSON. Each axis has its distinct values."""
    sweep, left = plan.sweep, work_left(plan, status)
    return {
        "name": sweep.name,
        "folder": str(plan.folder.path),
        "config": json.loads(sweep.config),
        "axes": {name: list(dict.fromkeys(axis.keys)) for name, axis in sweep.points.axes.items()},
        "labels": list(sweep.points.labels),
        "figures": list(sweep.figures),
        "points": {"done": len(sweep.distinct) - left.points, "to_do": left.points},
        "failures": len(stored_failures(plan.contents)),
        "jobs": _jobs(status),
        "why": _reasons(status),
        "seconds": left.seconds,
        "memory_bytes": round(left.memory),
        "disk_bytes": round(plan.disk_needed(status)),
    }


def _results(sweep: Sweep) -> dict[str, str]:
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
    return lines


def _jobs(status: Status) -> dict[str, int]:
    return {
        "neutral_laws": len(status.neutral_laws),
        "points": len(status.batches),
        "tables": 2 if status.tables else 0,
        "figures": len(status.figures),
    }


def _work(plan: Plan, status: Status) -> dict[str, str]:
    to_do, unchecked, seconds, memory = work_left(plan, status)
    lines = {"points": f"{len(plan.sweep.distinct) - to_do:,} done, {to_do:,} to do"}
    if unchecked:
        lines["solves"] = f"{unchecked:,} from another version, to be checked and kept"
    jobs = _jobs(status)
    lines["jobs"] = ", ".join(
        f"{jobs[kind]:,} for {kind}" for kind in ("points", "tables", "figures")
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
