"""From a sweep to jobs: the plan, the jobs themselves, and Snakemake."""
