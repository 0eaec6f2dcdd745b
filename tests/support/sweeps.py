"""Small sweeps in memory, for tests of figures and of their planning."""

import numpy as np

from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.summaries import summary_figures
from moran_pipeline.laws.joint_and_marginal import JointLaws
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.measures.declaration import MEASURES
from moran_pipeline.notation.axes import read_axis
from moran_pipeline.sweeps.points import Points


def grid(alleles=2, **axes):
    return Points(_axes(axes), alleles)


def table(labels=(), alleles=2, **columns):
    texts = {name: np.array(values, dtype=object) for name, values in dict(labels).items()}
    return Points(_axes(columns), alleles, is_table=True, labels=texts)


def log_range(start, stop, num):
    return {"start": start, "stop": stop, "num": num, "scale": "log"}


def paper():
    return grid(
        scheme=["neutral", "I", "II", "III", "combined"],
        n=[25, 50, 100, 200],
        alpha=[0.5, 1, 2],
        epsilon={"start": 0, "stop": 0.2, "step": 0.01},
    )


def resolved_summaries(points):
    source = FigureSource(points, list(MEASURES.values()))
    return {name: entry.resolved(source) for name, entry in summary_figures(source).items()}


def source_of(points, **columns):
    """Return a source for figures that computes what it is asked for, unless `columns` holds it."""

    def values(measure, alleles):
        if measure.column(alleles) in columns:
            return np.asarray(columns[measure.column(alleles)])
        blocks = [measure.of(JointLaws(stationary_laws(models))) for _, models in points.blocks()]
        return np.concatenate(blocks)[:, *alleles]

    def law(row, reference):
        return JointLaws(stationary_laws(points.model(row)))

    return FigureSource(points, tuple(MEASURES.values()), "joint", values, law)


def _axes(written):
    return {name: read_axis(name, values) for name, values in written.items()}
