"""Join the batches into summary.parquet."""

from moran_pipeline.run.job import run_job
from moran_pipeline.run.summary_job import write_summary

run_job(write_summary)
