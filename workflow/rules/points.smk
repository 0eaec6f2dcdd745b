"""Laws and measures, a batch of points to a job."""


rule batch:
    """Write a file for each point. The batch's summary, its one output, vouches for them."""
    output:
        folder.batch("{batch}"),
    log:
        folder.logs / "batch-{batch}.log",
    wildcard_constraints:
        batch="[0-9a-f-]+",
    conda:
        CONDA_ENVIRONMENT
    threads: threads_of_batch
    resources:
        mem_mb=memory_of_batch,
        runtime=minutes_of_batch,
    params:
        command=adapter.command("batch.py"),
    shell:
        "{params.command} {log:q} {wildcards.batch}"
