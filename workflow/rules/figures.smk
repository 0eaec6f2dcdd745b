"""The figures, a job each, so that editing one entry draws one figure."""

PNG, PDF = map(str, folder.figure("{figure}"))


rule figure:
    localrule: True
    input:
        folder.summary,
        stamp=stamp_of_figure,
    output:
        report(
            PNG,
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        PDF,
    log:
        folder.logs / "figure-{figure}.log",
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes(plan.figure_memory),
    params:
        command=adapter.command("figure.py"),
    shell:
        "{params.command} {log:q} {wildcards.figure:q}"
