"""Compute one batch of points."""

from moran_pipeline.run.batch_job import compute_batch
from moran_pipeline.run.run import run_job

# The workers of a process pool in a user's measure import this script again.
if __name__ == "__main__":
    run_job(compute_batch)
