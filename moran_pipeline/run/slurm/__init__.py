"""Wrappers of SLURM's commands, which Snakemake's plugin for SLURM calls in their place."""
