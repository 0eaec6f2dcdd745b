"""The summary and the datasets, both made from the batches' summaries alone."""

SECONDS_FOR_A_BYTE = 2e-8


rule stamp:
    """Mark what a product is to be made from. A new stamp makes its product out of date."""
    localrule: True
    output:
        touch(folder.stamps / "{stamp}"),


rule summary:
    localrule: plan.has_light_tables
    input:
        adapter.begin,
        contents.tables_stamp,
        contents.batch_summaries,
    output:
        folder.summary,
    log:
        folder.log("summary"),
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes("summary", lambda _: plan.table_memory),
        runtime=minutes("summary", lambda _: SECONDS_FOR_A_BYTE * plan.table_memory),
    params:
        command=adapter.command("summary.py"),
    shell:
        "{params.command} {log:q}"


use rule summary as datasets with:
    localrule: plan.has_light_tables
    output:
        contents.datasets,
    log:
        folder.log("datasets"),
    resources:
        mem_mb=megabytes("datasets", lambda _: plan.table_memory),
        runtime=minutes("datasets", lambda _: SECONDS_FOR_A_BYTE * plan.table_memory),
    params:
        command=adapter.command("datasets.py"),
