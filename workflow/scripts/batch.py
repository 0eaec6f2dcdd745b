"""Compute one batch of points, or a neutral law that batches share."""

from moran_pipeline.run.start_up import seldom_collecting_garbage

# The workers of a process pool in a user's measure import this script again.
if __name__ == "__main__":
    with seldom_collecting_garbage():
        from moran_pipeline.run.batch_job import compute_job
        from moran_pipeline.run.run import run_job

    # A user's measure may leave large arrays in cycles of references, so it needs the searches.
    run_job(compute_job)
