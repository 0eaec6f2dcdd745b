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
    wildcard_constraints:
        figure=any_of(sorted(plan.sweep.figures.keys() - plan.heavy_figures)),
    conda:
        CONDA_ENVIRONMENT
    resources:
        mem_mb=megabytes(lambda wildcards: plan.figure_memory(wildcards.figure)),
        runtime=minutes(lambda wildcards: plan.sweep.figure_costs[wildcards.figure].seconds),
    params:
        command=adapter.command("figure.py"),
    shell:
        "{params.command} {log:q} {wildcards.figure:q}"


# On a cluster, these are submitted.
use rule figure as heavy_figure with:
    localrule: False
    wildcard_constraints:
        figure=any_of(plan.heavy_figures),
