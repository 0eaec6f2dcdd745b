"""Join the batches into a netCDF file for each group of measures."""

from moran_pipeline.run.run import run_job
from moran_pipeline.store.tables import write_datasets

if __name__ == "__main__":
    run_job(lambda run: write_datasets(run.plan.contents, run.scratch))
