"""Parameter sweeps over Moran models with selection.

    snakemake --cores 2                           the paper's sweep, config/config.yaml
    snakemake --cores 2 --configfile sweep.yaml   your own, and nothing of the paper's

Data flows one way: configuration → plan → point files and batch summaries → tables → figures.
"""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/points.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: adapter.is_main
    localrule: True
    input:
        plan.products,
        # Snakemake makes no missing input of a product that exists, unless it is asked for.
        plan.stamps,
        contents.batch_summaries,
