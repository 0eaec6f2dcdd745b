"""The summary and the datasets, both made from the batches' summaries alone."""


rule stamp:
    """Mark what a product is to be made from. A new stamp makes its product out of date."""
    localrule: True
    output:
        touch(folder.stamps / "{stamp}"),


rule summary:
    localrule: True
    input:
        contents.tables_stamp,
        contents.batch_summaries,
    output:
        folder.summary,
    log:
        folder.logs / "summary.log",
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes(plan.table_memory),
    params:
        command=adapter.command("summary.py"),
    shell:
        "{params.command} {log:q}"


use rule summary as datasets with:
    localrule: True
    output:
        contents.datasets,
    log:
        folder.logs / "datasets.log",
    params:
        command=adapter.command("datasets.py"),
