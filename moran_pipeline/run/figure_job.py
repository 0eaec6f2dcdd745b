"""The job that draws a figure, and writes its numbers."""

from contextlib import ExitStack

from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.figure import save_figure
from moran_pipeline.run.run import Run
from moran_pipeline.store.formats.csv_files import write_csv
from moran_pipeline.store.stored import StoredSweep


def draw_figure(run: Run, name: str) -> None:
    """Write all files of a figure, or none."""
    sweep = run.plan.sweep
    with ExitStack() as stack:
        targets = {
            path.suffix[1:]: stack.enter_context(run.scratch.publishing(path))
            for path in run.plan.contents.figure_files[name]
        }
        table = targets.pop("csv")
        source = FigureSource.of_stored(StoredSweep(sweep.path))
        saved = save_figure(sweep.figures[name], source, targets, sweep.inputs)
        write_csv(table, saved.numbers)
    notices = [f"figure `{name}`: {notice}" for notice in saved.notices]
    run.job_files.report("notices", name, notices)
