"""Draw one figure."""

from contextlib import ExitStack

from moran_pipeline.figures.drawing.figure import save_figure
from moran_pipeline.run.run import Run, run_job
from moran_pipeline.store.stored import StoredSweep


def draw(run: Run, name: str) -> None:
    folder = run.plan.folder
    with ExitStack() as stack:
        targets = {
            path.suffix[1:]: stack.enter_context(run.scratch.publishing(path))
            for path in folder.figure(name)
        }
        save_figure(run.plan.sweep.figures[name], StoredSweep(folder.path), targets)


run_job(draw)
