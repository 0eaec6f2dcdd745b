"""Compute one batch of points, or a neutral law that batches share."""

from moran_pipeline.run.batch_job import compute_job
from moran_pipeline.run.run import run_job

# The workers of a process pool in a user's measure import this script again.
if __name__ == "__main__":
    run_job(compute_job)
