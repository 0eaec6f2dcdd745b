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
    default_target: not adapter.is_module
    localrule: True
    input:
        adapter.begin,
        plan.products,
        # Snakemake makes no missing input of a product that exists, unless it is asked for.
        plan.stamps,
        adapter.repair_stamps(),
        contents.batch_summaries,


adapter.refuse_prefix(rules)
