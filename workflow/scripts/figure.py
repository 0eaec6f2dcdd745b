"""Draw one figure."""

from moran_pipeline.run.figure_job import draw_figure
from moran_pipeline.run.run import run_job

if __name__ == "__main__":
    run_job(draw_figure)
