"""The plan that the rules follow, and the helpers that they share."""

import math
import re

from moran_pipeline.memory import SNAKEMAKE_MEMORY
from moran_pipeline.run.adapter import SnakemakeAdapter
from moran_pipeline.run.report import ReportText
from moran_pipeline.run.shipped import ENVIRONMENT
from moran_pipeline.store.contents import DEFAULT_FORMATS

adapter = SnakemakeAdapter(workflow, config)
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


def megabytes(job, size):
    """Return a job's memory, given its estimate. A retry may double it, as it does the time."""

    def of_next_try(wildcards):
        first = size(wildcards) * MEMORY_MARGIN + SNAKEMAKE_MEMORY
        return math.ceil(first * adapter.growth(job.format_map(wildcards)) / 1e6)

    return of_next_try


def minutes(job, seconds):
    def of_next_try(wildcards):
        first = MINUTES_TO_START + seconds(wildcards) * TIME_MARGIN / 60
        return math.ceil(first * adapter.growth(job.format_map(wildcards)))

    return of_next_try


def threads_of_batch(wildcards):
    return plan.job(wildcards.batch).threads


def memory_of_batch(wildcards):
    return plan.job(wildcards.batch).memory


def seconds_of_batch(wildcards):
    return plan.job(wildcards.batch).seconds


def neutral_laws_of_batch(wildcards):
    return adapter.awaited_by(wildcards.batch)


def repair_stamps_of_batch(wildcards):
    return adapter.repair_stamps(wildcards.batch)


def stamp_of_figure(wildcards):
    return contents.figure_stamps[wildcards.figure]


def memory_of_figure(wildcards):
    return plan.figure_memory(wildcards.figure)


def seconds_of_figure(wildcards):
    return plan.sweep.figure_costs[wildcards.figure].seconds


def name_of_figure_rule(formats, is_heavy):
    unusual = formats if formats != DEFAULT_FORMATS else ()
    return "_".join(["heavy_figure" if is_heavy else "figure", *unusual])
