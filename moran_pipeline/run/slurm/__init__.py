"""What stands between Snakemake's plugin for SLURM and SLURM's commands."""
