"""The figures, a job each, so that editing one entry draws one figure."""

# A rule's outputs are fixed, so there is one for each set of formats. On a cluster, the heavy
# figures are submitted.
for (formats, is_heavy), names in plan.figure_groups.items():
    picture, *others = map(str, folder.figure("{figure}", formats))

    rule:
        name:
            name_of_figure_rule(formats, is_heavy)
        localrule: not is_heavy
        input:
            adapter.begin,
            folder.summary,
            stamp=stamp_of_figure,
        output:
            report(
                picture,
                caption="../report/figure.rst",
                category="Figures",
                labels={"figure": "{figure}"},
            ),
            others,
        log:
            folder.log("figure-{figure}"),
        wildcard_constraints:
            figure="|".join(map(re.escape, names)) or "(?!)",
        conda:
            CONDA_ENVIRONMENT
        resources:
            mem_mb=megabytes("figure-{figure}", memory_of_figure),
            runtime=minutes("figure-{figure}", seconds_of_figure),
        params:
            command=adapter.command("figure.py"),
        shell:
            "{params.command} {log:q} {wildcards.figure:q}"
