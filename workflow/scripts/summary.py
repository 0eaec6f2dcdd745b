"""Join the batches into summary.parquet."""

from moran_pipeline.pipeline.job import run_job
from moran_pipeline.pipeline.summary_job import write_summary

run_job(write_summary)
