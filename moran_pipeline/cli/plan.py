"""`moran plan`."""

import json
import os

from moran_pipeline.cli.wording import format_seconds, headline
from moran_pipeline.measures.budget import format_bytes
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.readiness import check_ready, disk_free, disk_needed
from moran_pipeline.run.status import points_done
from moran_pipeline.sweeps.points import Table

# Starting Python and its libraries, which is most of the time of a small sweep.
_SECONDS_FOR_A_JOB = {"batch": 0.5, "table": 1.0, "figure": 2.0}


def plan_command(plan: Plan) -> None:
    """Print what a run would do."""
    check_ready(plan)
    sweep = plan.sweep
    print(headline(plan))
    lines = {axis.name: axis.outline for axis in sweep.points.axes}
    if isinstance(sweep.points, Table) and sweep.points.labels:
        lines["labels"] = ", ".join(sweep.points.labels)
    lines["alleles"] = str(sweep.points.alleles)
    lines["measures"] = ", ".join(json.loads(sweep.config)["measures"])
    lines["figures"] = ", ".join(sweep.figures)
    lines |= _work(plan)
    width = max(map(len, lines))
    for key, text in lines.items():
        print(f"  {key:{width}}  {text}")


def _work(plan: Plan) -> dict[str, str]:
    done = {batch: points_done(plan, batch) for batch in plan.batches.values()}
    left = {batch: len(batch.points) - count for batch, count in done.items() if count is not None}
    has_tables = not left and all(
        path.exists() for path in (plan.tables_stamp, plan.folder.summary, *plan.datasets)
    )
    figures = sum(
        not (has_tables and all(path.exists() for path in (stamp, *plan.folder.figure(name))))
        for name, stamp in plan.figure_stamps.items()
    )
    jobs = {"batch": len(left), "table": 0 if has_tables else 2, "figure": figures}
    seconds = sum(batch.seconds * count / len(batch.points) for batch, count in left.items())
    seconds += sum(_SECONDS_FOR_A_JOB[kind] * count for kind, count in jobs.items())
    memory = max([plan.table_memory, *(batch.memory for batch in left)])
    total, to_do = sum(len(batch.points) for batch in done), sum(left.values())
    cores = os.cpu_count()
    return {
        "points": f"{total - to_do:,} done, {to_do:,} to do",
        "jobs": f"{jobs['batch']:,} for points, {jobs['table']} for tables, {figures} for figures",
        "time": f"about {format_seconds(seconds)} on one core; this machine has {cores}",
        "memory": f"about {format_bytes(memory)} for the largest job",
        "disk": f"about {format_bytes(disk_needed(plan))} more; "
        f"{format_bytes(disk_free(plan.folder)[0])} is free",
    }
