"""`moran verify` and `moran clean`."""

from collections.abc import Sequence
from dataclasses import replace

from moran_pipeline.api.progress import progress_bar
from moran_pipeline.cli.run import execute, with_resources
from moran_pipeline.cli.wording import counted
from moran_pipeline.errors import InputError
from moran_pipeline.measures.budget import format_bytes
from moran_pipeline.run.clean import clean
from moran_pipeline.run.plan import Plan
from moran_pipeline.run.readiness import check_identity, unfinished_batches
from moran_pipeline.run.verify import find_damage
from moran_pipeline.store.lock import locked


def verify_command(plan: Plan, repair: bool, resources: Sequence[str]) -> int:
    """List what is damaged or not yet computed, recompute it if asked, and return the status."""
    folder = plan.folder
    if not folder.path.is_dir():
        raise InputError(f"{folder.path} does not exist; `moran run` makes it")
    check_identity(plan.sweep)
    points = sum(len(batch.points) for batch in plan.batches.values())
    with progress_bar(points, None) as report:
        damage = list(find_damage(plan, report))
    for path, cause in damage:
        print(f"{path}: {cause}")
    is_finished = plan.tables_stamp.exists() and not unfinished_batches(plan)
    if not is_finished:
        print(f"{folder.path} is not up to date with {plan.sweep.source} and this package.")
    if is_finished and not damage:
        print(f"{folder.path} is sound: {counted(points, 'point')} checked.")
        return 0
    if not repair:
        print(
            f"{counted(len(damage), 'file')} damaged. With --repair, what is lacking is recomputed."
        )
        return 1
    with locked(folder):
        for path, _ in damage:
            path.unlink(missing_ok=True)
    had_figures = any(stamp.exists() for stamp in plan.figure_stamps.values())
    return execute(replace(plan, draws_figures=had_figures), with_resources(resources))


def clean_command(plan: Plan) -> None:
    """Remove what the plan does not name, and say how much that was."""
    files, size = clean(plan)
    print(f"Removed {counted(files, 'file')} ({format_bytes(size)}) from {plan.folder.path}.")
