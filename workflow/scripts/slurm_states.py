"""Answer Snakemake's plugin for SLURM in place of one of SLURM's commands."""

import sys

from moran_pipeline.run.slurm.commands import answer_plugin

if __name__ == "__main__":
    sys.exit(answer_plugin())
