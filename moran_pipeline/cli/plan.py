"""`moran plan`."""

import json
import os
from collections import Counter, defaultdict

from moran_pipeline.cli.progress import format_seconds, headline
from moran_pipeline.measures.budget import format_bytes
from moran_pipeline.model.numbers import aligned
from moran_pipeline.run.plan import Plan
from moran_pipeline.store.contents import Reason, Status
from moran_pipeline.store.point_files import FileState
from moran_pipeline.store.status import count_files

# Starting Python and its libraries, which is most of the time of a small sweep.
_SECONDS_FOR_A_JOB = {"batch": 0.5, "table": 1.0, "figure": 2.0}


def plan_command(plan: Plan) -> None:
    """Print what a run would do."""
    status, sweep = plan.check_folder(), plan.sweep
    lines = sweep.points.outline | {
        "alleles": str(sweep.points.alleles),
        "measures": ", ".join(json.loads(sweep.config)["measures"]),
        "figures": ", ".join(sweep.figures),
    }
    print(headline(plan), aligned(lines | _work(plan, status)), sep="\n")


def _work(plan: Plan, status: Status) -> dict[str, str]:
    files = {batch: count_files(plan.contents, batch) for batch in status.batches}
    left = [
        (plan.batches[b], len(plan.batches[b].points) - files[b][FileState.CURRENT]) for b in files
    ]
    jobs = {"batch": len(left), "table": 2 * bool(status.tables), "figure": len(status.figures)}
    seconds = sum(batch.seconds * count / len(batch.points) for batch, count in left)
    seconds += sum(_SECONDS_FOR_A_JOB[kind] * count for kind, count in jobs.items())
    memory = max([plan.table_memory, *(batch.memory for batch, _ in left)])
    to_do, unchecked = (
        sum(count for _, count in left),
        sum(files.values(), Counter())[FileState.UNCHECKED],
    )
    for_each = f"{len(left):,} for points, {jobs['table']} for tables, {jobs['figure']} for figures"
    lines = {
        "points": f"{plan.contents.models - to_do:,} done, {to_do:,} to do",
        "solves": unchecked and f"{unchecked:,} stored by other code, and kept if they balance",
        "jobs": for_each,
        "why": _reasons(status),
        "time": f"about {format_seconds(seconds)} on one core; this machine has {os.cpu_count()}",
        "memory": f"about {format_bytes(memory)} for the largest job",
        "disk": f"about {format_bytes(plan.disk_needed(status))} more; "
        f"{format_bytes(plan.disk_free()[0])} is free",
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
