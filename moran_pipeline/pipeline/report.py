"""The words of the Snakemake report, as HTML on one line, so that a user's text stays text."""

import html
import json
from dataclasses import dataclass

import yaml

from moran_pipeline.pipeline.plan import Plan
from moran_pipeline.version import PACKAGE_VERSION


@dataclass(frozen=True)
class ReportText:
    """What the report's templates ask for. Nothing is worked out unless a report is made."""

    plan: Plan

    def introduction(self) -> str:
        """Return what the sweep is."""
        sweep = self.plan.sweep
        return _escaped(
            f"The sweep {sweep.name}, of {len(sweep.points):,} Moran models with "
            f"{sweep.points.alleles} alleles, computed by moran-pipeline {PACKAGE_VERSION}."
        )

    def caption(self, figure: str) -> str:
        """Return a figure's title, if it has one, and what it shows."""
        from moran_pipeline.pipeline.figure_plan.captions import caption

        entry = self.plan.sweep.figures[figure]
        title = [f"{entry['title']}:"] if entry.get("title") else []
        return _escaped(" ".join([*title, caption(entry, self.plan.sweep.points)]))

    def configuration(self) -> str:
        """Return the resolved configuration, which can be saved and run again."""
        from moran_pipeline.pipeline.figure_plan.summaries import RESERVED_NAMES

        sweep = self.plan.sweep
        figures = {
            name: entry for name, entry in sweep.figures.items() if name not in RESERVED_NAMES
        }
        data = {"name": sweep.name, **json.loads(sweep.config), "figures": figures}
        return _escaped(
            yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
        )


def _escaped(text: str) -> str:
    return "&#10;".join(html.escape(text).splitlines())
