"""A sweep, as a checked configuration resolves to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moran_pipeline.measures.registry import MEASURES, Measure
from moran_pipeline.sweeps.points import Points


@dataclass(frozen=True, eq=False)
class Sweep:
    """What to compute and draw, and where to put it.

    `source` names the configuration in messages.
    `config` is the resolved configuration as JSON text, without `figures`, `name` and `outdir`.
    `figures` holds resolved entries, the two summary figures included.
    """

    source: str
    name: str
    path: Path
    points: Points
    measure_names: tuple[str, ...]
    keep_points: bool
    figures: Mapping[str, Mapping[str, Any]]
    config: str
    notices: tuple[str, ...]

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The measures to compute."""
        return tuple(MEASURES[name] for name in self.measure_names)

    @property
    def groups(self) -> list[str]:
        """The groups that get a dataset."""
        return list(dict.fromkeys(entry.group for entry in self.measures))
