"""The figures, a job each, so that editing one entry draws one figure."""

PNG, PDF = map(str, plan.folder.figure("{figure}"))


rule figure:
    localrule: True
    input:
        after_start(plan.folder.summary),
        stamp=lambda wildcards: str(plan.figure_stamps[wildcards.figure]),
    output:
        report(
            PNG,
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        PDF,
    log:
        os.path.join(LOGS, "figure-{figure}.log"),
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes(plan.figure_memory),
    params:
        command=command("figure.py"),
    shell:
        "{params.command} {log:q} {wildcards.figure:q}"
