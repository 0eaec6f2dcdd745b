"""Compute one batch of points."""

from moran_pipeline.api.marginals import public_law
from moran_pipeline.run.batch_job import compute_batch
from moran_pipeline.run.run import run_job

run_job(lambda run, batch: compute_batch(run, batch, public_law))
