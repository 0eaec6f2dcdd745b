"""`moran plan`."""

import json
import math
import os
from collections import defaultdict

from moran_pipeline.cli.run_progress import format_seconds, headline
from moran_pipeline.memory import format_bytes
from moran_pipeline.run.estimate import estimate
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.contents import Reason, Status
from moran_pipeline.store.status import note_on_failures
from moran_pipeline.store.takeover import note_on_previous
from moran_pipeline.wording import aligned


def plan_command(plan: Plan) -> None:
    """Print what a run would do."""
    status, sweep = plan.check_folder(), plan.sweep
    lines, config = sweep.points.outline, json.loads(sweep.config)
    lines.setdefault("alleles", str(sweep.points.alleles))
    lines |= {key: ", ".join(config[key]) for key in ("reference", "measures") if key in config} | {
        "figures": ", ".join(sweep.figures),
    }
    print(headline(plan), aligned(lines | _work(plan, status)), sep="\n")
    for note in filter(None, [note_on_failures(plan.contents), note_on_previous(plan.folder)]):
        print(note)


def _work(plan: Plan, status: Status) -> dict[str, str]:
    to_do, unchecked, seconds, memory = estimate(plan, status)
    jobs = [len(status.batches), 2 * bool(status.tables), len(status.figures)]
    free = plan.disk_free()[0]
    lines = {
        "points": f"{len(plan.contents.distinct) - to_do:,} done, {to_do:,} to do",
        "solves": unchecked and f"{unchecked:,} stored by other code, and kept if they balance",
        "jobs": "{:,} for points, {} for tables, {} for figures".format(*jobs),
        "why": _reasons(status),
        "time": f"about {format_seconds(seconds)} on one core; this machine has {os.cpu_count()}",
        "memory": f"about {format_bytes(memory)} for the largest job",
        "disk": f"about {format_bytes(plan.disk_needed(status))} more"
        + (f"; {format_bytes(free)} is free" if math.isfinite(free) else ""),
    }
    return {key: str(text) for key, text in lines.items() if text}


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
