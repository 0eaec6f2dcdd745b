"""`moran verify` and `moran clean`."""

from collections import Counter
from dataclasses import replace

from moran_pipeline.api.progress_bar import progress_bar
from moran_pipeline.cli.options import Request
from moran_pipeline.cli.run_command import execute
from moran_pipeline.errors import InputError, print_notes
from moran_pipeline.memory import format_bytes, memory_limits, memory_refusal
from moran_pipeline.run.plan import Plan
from moran_pipeline.store import ownership
from moran_pipeline.store.contents import Reason
from moran_pipeline.store.folder_record import check_record
from moran_pipeline.store.maintenance import find_damage, memory_to_verify, remove_unnamed
from moran_pipeline.store.status import find_status, note_on_failures
from moran_pipeline.store.writing import locked
from moran_pipeline.wording import counted


def verify_command(request: Request, repair: bool) -> int:
    """List what is damaged or not yet computed, recompute it if asked, and return the status."""
    plan = request.plan()
    folder = plan.folder
    if not folder.path.is_dir():
        raise InputError(f"{folder.path} does not exist; `moran run` makes it")
    check_record(plan.sweep)
    if cause := memory_refusal(memory_to_verify(plan.sweep), memory_limits(plan.memory)):
        raise InputError(f"checking the laws in {folder.path} {cause}")
    points = len(plan.sweep.distinct)
    status = find_status(plan.contents)
    with progress_bar(points, None) as report:
        damage = list(find_damage(plan.contents, report))
    for path, cause in damage:
        print(f"{path}: {cause}")
    # A figure that was never drawn may have been left out with `--no-figures`.
    drawn = {name for name, reason in status.figures.items() if reason is not Reason.NEW}
    reasons = {status.tables, *status.batches.values(), *map(status.figures.get, drawn)}
    is_finished = reasons <= {None, Reason.DAMAGE, Reason.FAILURE}
    if not is_finished:
        print(f"{folder.path} is not up to date with {plan.sweep.source} and this package.")
    if failures := note_on_failures(plan.contents):
        print(failures)
    if is_finished and not (damage or failures):
        print(f"{folder.path} is sound: {counted(points, 'point')} checked.")
        return 0
    if not repair:
        if damage:
            print(f"{counted(len(damage), 'file')} damaged.", end=" ")
        print("With --repair, what is lacking is recomputed.")
        return 1
    with locked(folder), ownership.reporting_kept(folder):
        for path, _ in damage:
            ownership.remove(folder, path)
    had_figures = any(stamp.figure for stamp in folder.stored_stamps())
    return execute(replace(plan, draws_figures=had_figures), request)


def clean_command(plan: Plan) -> None:
    """Remove the results that the sweep no longer needs, and say how much was removed."""
    files, size = remove_unnamed(plan.contents)
    print(f"Removed {counted(files, 'file')} ({format_bytes(size)}) from {plan.folder.path}.")
    if plan.sweep.needs == "model":
        laws = Counter(path.split("/")[0] for path in plan.folder.point_files())
        for subfolder, count in sorted(laws.items()):
            print_notes(
                f"this sweep computes no laws, so {plan.folder.path / subfolder}/ stays as it is, "
                f"with {counted(count, 'law')}; delete it if you no longer need it"
            )
