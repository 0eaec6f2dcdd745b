"""The plan that the rules follow, and the helpers that they share."""

import math

from moran_pipeline.run.adapter import Adapter
from moran_pipeline.run.report import ReportText
from moran_pipeline.run.shipped import ENVIRONMENT

adapter = Adapter(workflow, config)
plan = adapter.plan
contents, folder = plan.contents, plan.folder
# From here on only the report's templates read `config`.
config = {"report": ReportText(plan)}

# Snakemake would take braces in the name of a folder for wildcards.
CONDA_ENVIRONMENT = str(ENVIRONMENT).replace("{", "{{").replace("}", "}}")
MEMORY_MARGIN = 1.5
# Estimates hold to a factor of two on one machine; a cluster's node or disk may be much slower.
TIME_MARGIN = 5
MINUTES_TO_START = 5


def megabytes(size):
    return math.ceil(size / 1e6)


def threads_of_batch(wildcards):
    return plan.batches[wildcards.batch].threads


def memory_of_batch(wildcards, attempt):
    """Each retry doubles the memory, as it does the time."""
    return megabytes(plan.batches[wildcards.batch].memory * MEMORY_MARGIN * 2 ** (attempt - 1))


def minutes_of_batch(wildcards, attempt):
    minutes = MINUTES_TO_START + plan.batches[wildcards.batch].seconds * TIME_MARGIN / 60
    return math.ceil(minutes * 2 ** (attempt - 1))


def stamp_of_figure(wildcards):
    return contents.figure_stamps[wildcards.figure]
