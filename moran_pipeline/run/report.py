"""The words of the Snakemake report, as HTML, so that a user's text stays text."""

import base64
import html
import json
from dataclasses import dataclass

import yaml

from moran_pipeline.run.plan import Plan
from moran_pipeline.version import PACKAGE_VERSION


@dataclass(frozen=True)
class ReportText:
    """What the report's templates ask for. Nothing is worked out unless a report is made."""

    plan: Plan

    def introduction(self) -> str:
        """Return what the sweep is."""
        sweep = self.plan.sweep
        return html.escape(
            f"The sweep {sweep.name}, of {len(sweep.points):,} Moran models with "
            f"{sweep.points.alleles} alleles, computed by moran-pipeline {PACKAGE_VERSION}."
        )

    def caption(self, figure: str) -> str:
        """Return what a figure shows."""
        from moran_pipeline.figures.kinds import read_entry

        sweep = self.plan.sweep
        return html.escape(read_entry(sweep.figures[figure]).caption(sweep.points, sweep.measures))

    def figures(self) -> str:
        """Return every figure with its caption, so that the first page shows them all."""
        parts = []
        for name in self.plan.sweep.figures if self.plan.draws_figures else ():
            # In short lines, because docutils refuses long ones.
            image = base64.encodebytes(self.plan.folder.figure(name)[0].read_bytes()).decode()
            parts.append(
                f'<h2>{html.escape(name)}</h2><img src="data:image/png;base64,{image}" alt="">'
                f"<p>{self.caption(name)}</p>"
            )
        return "".join(parts)

    def configuration(self) -> str:
        """Return the resolved configuration, which can be saved and run again."""
        from moran_pipeline.figures.summaries import RESERVED_NAMES

        sweep = self.plan.sweep
        figures = {
            name: entry for name, entry in sweep.figures.items() if name not in RESERVED_NAMES
        }
        data = {"name": sweep.name, **json.loads(sweep.config), "figures": figures}
        text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
        # After a last newline, the template's next line would lose its indentation.
        return html.escape(text.strip())
