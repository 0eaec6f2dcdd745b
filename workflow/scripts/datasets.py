"""Join the batches into a netCDF file for each group of measures."""

from moran_pipeline.run.start_up import seldom_collecting_garbage

if __name__ == "__main__":
    with seldom_collecting_garbage():
        from moran_pipeline.run.run import run_job
        from moran_pipeline.store.tables import write_datasets

        run_job(lambda run: write_datasets(run.plan.contents, run.scratch))
