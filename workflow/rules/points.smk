"""Laws and measures, a batch of points to a job."""


rule batch:
    """Write a file for each point. The batch's summary, its one output, vouches for them."""
    input:
        adapter.begin,
        repair_stamps_of_batch,
    output:
        folder.batch("{batch}"),
    log:
        folder.log("batch-{batch}"),
    wildcard_constraints:
        batch="[0-9a-f-]+",
    conda:
        CONDA_ENVIRONMENT
    threads: threads_of_batch
    resources:
        mem_mb=megabytes("batch-{batch}", lambda wildcards: plan.batches[wildcards.batch].memory),
        runtime=minutes("batch-{batch}", lambda wildcards: plan.batches[wildcards.batch].seconds),
    params:
        command=adapter.command(adapter.batch_script),
    shell:
        "{params.command} {log:q} {wildcards.batch}"
