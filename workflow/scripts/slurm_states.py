"""Answer Snakemake's plugin for SLURM in place of `sacct` or `squeue`."""

import sys

from moran_pipeline.run.slurm_states import answer_plugin

if __name__ == "__main__":
    sys.exit(answer_plugin())
