"""The summary and the datasets, both made from the batches' summaries alone."""


rule stamp:
    """Mark what a product is to be made from. A new stamp makes its product out of date."""
    localrule: True
    input:
        after_start(),
    output:
        touch(os.path.join(plan.folder.stamps, "{stamp}")),


rule summary:
    localrule: True
    input:
        after_start(plan.tables_stamp, *plan.batch_summaries),
    output:
        str(plan.folder.summary),
    log:
        os.path.join(LOGS, "summary.log"),
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes(plan.table_memory),
    params:
        command=command("summary.py"),
    shell:
        "{params.command} {log:q}"


use rule summary as datasets with:
    localrule: True
    output:
        list(map(str, plan.datasets)),
    log:
        os.path.join(LOGS, "datasets.log"),
    params:
        command=command("datasets.py"),
