"""Compute one batch of points."""

from moran_pipeline.run.batch_job import compute_batch
from moran_pipeline.run.run import run_job

run_job(compute_batch)
