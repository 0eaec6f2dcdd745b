"""Draw one figure."""

from moran_pipeline.run.start_up import seldom_collecting_garbage

if __name__ == "__main__":
    with seldom_collecting_garbage():
        from moran_pipeline.run.figure_job import draw_figure
        from moran_pipeline.run.run import run_job

        run_job(draw_figure)
