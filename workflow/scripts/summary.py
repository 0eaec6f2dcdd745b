"""Join the batches into summary.parquet."""

from moran_pipeline.run.start_up import seldom_collecting_garbage

if __name__ == "__main__":
    with seldom_collecting_garbage():
        from moran_pipeline.run.run import run_job
        from moran_pipeline.store.tables import write_summary

        run_job(lambda run: write_summary(run.plan.contents, run.scratch))
