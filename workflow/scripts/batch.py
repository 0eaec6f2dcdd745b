"""Compute one batch of points."""

from moran_pipeline.pipeline.batch_job import compute_batch
from moran_pipeline.pipeline.job import run_job

run_job(compute_batch)
