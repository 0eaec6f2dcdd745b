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
        folder.logs / "summary.log",
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes(lambda _: plan.table_memory),
        runtime=minutes(lambda _: SECONDS_FOR_A_BYTE * plan.table_memory),
    params:
        command=adapter.command("summary.py"),
    shell:
        "{params.command} {log:q}"


use rule summary as datasets with:
    localrule: plan.has_light_tables
    output:
        contents.datasets,
    log:
        folder.logs / "datasets.log",
    params:
        command=adapter.command("datasets.py"),
