"""What a figure is drawn from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np

from moran_pipeline.arrays import Booleans, Integers, Values
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import Description
from moran_pipeline.model.parameters import AXES, FORMS, PER_ALLELE
from moran_pipeline.notation.axes import read_axis
from moran_pipeline.single_model import Model
from moran_pipeline.sweeps.cells import LAW
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.shared_keys import SharedKeys


def _not_computed(*_: object) -> NoReturn:
    raise LookupError("this source has no such results")


def has_models(points: Points) -> bool:
    """Return whether every parameter is known. Data that a user derived may lack some."""
    if not all(entries.is_known for entries in points.shared.matrices.values()):
        return False
    has_mutation = points.parameters("mutation") or points.shared.has_mutation_matrix
    return bool(has_mutation and points.parameters("selection"))


def identifies_models(points: Points) -> bool:
    """Return whether the scheme and n are known too, so that each point has its id."""
    return has_models(points) and {"scheme", "n"} <= set(points.names)


@dataclass(frozen=True)
class FigureSource:
    """Some points and their results. The first three attributes are enough to plan a figure.

    Attributes
    ----------
    needs
        What the sweep computes at each point: the joint law, the marginals, or no law.
    values
        Gives a measure in each row, for the alleles at some indices.
    law
        Gives the laws of a row. Its second argument is a scheme to use in place of the row's own,
        or is empty.
    failed_laws
        The rows whose law could not be computed.
    failed_points
        The ids of the points at which a measure could not be computed, by the measure's name.
        Those under `LAW` lack every measure of the law.
    notes
        What a title says of all its results, such as `sample of 20`.
    """

    points: Points
    measures: Sequence[Description]
    needs: Needs = "joint"
    values: Callable[[Description, tuple[int, ...]], Values] = _not_computed
    law: Callable[[int, str], Laws] = _not_computed
    failed_laws: Collection[int] = ()
    failed_points: Mapping[str, Collection[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @classmethod
    def of_stored(cls, sweep: Any) -> Self:
        """Return the source that reads a `StoredSweep`."""
        return cls(
            sweep.points,
            sweep.measures,
            sweep.needs,
            sweep.values,
            sweep.law,
            sweep.failed_laws,
            _read_failures(sweep.folder.failures),
        )

    @classmethod
    def of_model(cls, model: Model) -> Self:
        """Return a source of one point, without results."""
        axes = {}
        for name, value in model.parameters.items():
            if name in FORMS["mutation"] and name in PER_ALLELE and len(set(value)) == 1:
                axes[name] = read_axis(name, value[0])
            elif name in AXES:
                axes[name] = read_axis(name, [value])
        points = Points(axes, model.alleles, SharedKeys(model.parameters))
        return cls(points, (), "model")

    @property
    def has_standard_errors(self) -> bool:
        """Whether results come with standard errors, because some of them may be estimates."""
        return bool(self.points.shared.simulation)

    def has_failed(self, measure: Description, rows: Integers) -> Booleans:
        """Given rows that lack a value, return which failed. At the others it is not defined."""
        ids = [point for name in (LAW, measure.name) for point in self.failed_points.get(name, ())]
        if not (ids and len(rows)):
            return np.zeros(len(rows), dtype=bool)
        return np.isin(self.points.rows(rows).ids, ids)


def _read_failures(path: Path) -> dict[str, list[str]]:
    """Return the points in `failures.csv` by measure. The file exists only if there are any."""
    if not path.exists():
        return {}
    # Imported here, so that planning a figure does not wait for it.
    import pandas as pd

    table = pd.read_csv(path, usecols=["point", "measure"], dtype=str, keep_default_na=False)
    return {str(name): points.tolist() for name, points in table.groupby("measure")["point"]}
