"""The text of the Snakemake report, as HTML in which a user's text is escaped."""

import base64
import html
from dataclasses import dataclass
from pathlib import Path

from moran_pipeline.config.inputs import CONFIG
from moran_pipeline.run.plan import Plan
from moran_pipeline.version import PACKAGE_VERSION

_IMAGES = {".png": "image/png", ".svg": "image/svg+xml"}
_FAILURES_LISTED = 100


@dataclass(frozen=True)
class ReportText:
    """What the report's templates ask for. Nothing is worked out unless a report is made."""

    plan: Plan

    def failures(self) -> str:
        """Return a heading and a list of the cells that failed, if any did."""
        # Imported here, so that the jobs, which read the rules too, do not wait for Arrow.
        from moran_pipeline.store.status import stored_failures
        from moran_pipeline.sweeps.cells import describe_failures

        failures = stored_failures(self.plan.contents)
        if not failures:
            return ""
        listed = describe_failures(self.plan.sweep.distinct, failures, most=_FAILURES_LISTED)
        heading, *lines = map(html.escape, listed.splitlines())
        # A line each, because docutils refuses long ones.
        items = "\n".join(f"<li>{line}</li>" for line in lines)
        where = html.escape(str(self.plan.folder.failures))
        return (
            f"<h2>{heading}</h2>\n<ul>{items}</ul>\n"
            f"<p>They are NaN in the tables, and gaps in the figures. {where} lists them all.</p>"
        )

    def introduction(self) -> str:
        """Return what the sweep is."""
        sweep = self.plan.sweep
        most = "up to " if sweep.points.has_several_alleles else ""
        return html.escape(
            f"The sweep {sweep.name}, of {len(sweep.points):,} Moran models with "
            f"{most}{sweep.points.alleles} alleles, "
            f"computed by moran-pipeline {PACKAGE_VERSION}."
        )

    def caption(self, figure: str) -> str:
        """Return what a figure shows."""
        # Imported here, so that the jobs, which read the rules too, do not wait for Pydantic.
        from moran_pipeline.figures.data.source import FigureSource
        from moran_pipeline.figures.entries.kinds import read_entry

        sweep = self.plan.sweep
        entry = read_entry(sweep.figures[figure])
        return html.escape(entry.caption(FigureSource(sweep.points, sweep.measures, sweep.needs)))

    def figures(self) -> str:
        """Return every figure with its caption, so that the first page shows them all."""
        if not self.plan.draws_figures:
            return ""
        parts = []
        for name in self.plan.sweep.figures:
            parts.append(f"<h2>{html.escape(name)}</h2>")
            files = self.plan.contents.figure_files[name]
            if images := [path for path in files if path.suffix in _IMAGES]:
                parts.append(_embedded(images[0]))
            parts.append(f"<p>{self.caption(name)}</p>")
        return "".join(parts)

    def configuration(self) -> str:
        """Return the resolved configuration, which can be saved and run again."""
        text = self.plan.sweep.inputs[CONFIG].decode()
        # After a last newline, the template's next line would lose its indentation.
        return html.escape(text.strip())


def _embedded(image: Path) -> str:
    # In short lines, because docutils refuses long ones.
    data = base64.encodebytes(image.read_bytes()).decode()
    return f'<img src="data:{_IMAGES[image.suffix]};base64,{data}" alt="">'
