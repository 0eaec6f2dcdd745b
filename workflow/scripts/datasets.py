"""Join the batches into a netCDF file for each group of measures."""

from moran_pipeline.run.datasets_job import write_datasets
from moran_pipeline.run.job import run_job

run_job(write_datasets)
