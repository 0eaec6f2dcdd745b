"""Laws and measures, a batch of points to a job."""


rule batch:
    """Write a file for each point. The batch's summary, its one output, vouches for them."""
    input:
        adapter.begin,
        repair_stamps_of_batch,
        neutral_laws_of_batch,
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
        mem_mb=megabytes("batch-{batch}", memory_of_batch),
        runtime=minutes("batch-{batch}", seconds_of_batch),
    params:
        command=adapter.command(adapter.batch_script),
    shell:
        "{params.command} {log:q} {wildcards.batch}"


# Solve and store a neutral law that several batches need.
use rule batch as neutral with:
    input:
        adapter.begin,
    output:
        adapter.neutral_outcome("{batch}"),
    log:
        folder.log("neutral-{batch}"),
    resources:
        mem_mb=megabytes("neutral-{batch}", memory_of_batch),
        runtime=minutes("neutral-{batch}", seconds_of_batch),
