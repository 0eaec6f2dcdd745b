"""Small sweeps in memory, for tests of figures and of their planning."""

import numpy as np

from moran_pipeline.laws.methods import stationary_laws
from moran_pipeline.measures.registry import MEASURES, as_columns
from moran_pipeline.model.block import default_advantage
from moran_pipeline.sweeps.axes import read_axis
from moran_pipeline.sweeps.points import Grid, Table


def grid(alleles=2, **axes):
    return Grid(_axes(axes), alleles, default_advantage(alleles))


def table(labels=(), alleles=2, **columns):
    texts = {name: np.array(values, dtype=object) for name, values in dict(labels).items()}
    return Table(_axes(columns), alleles, default_advantage(alleles), texts)


def log_range(start, stop, num):
    return {"start": start, "stop": stop, "num": num, "scale": "log"}


def paper():
    return grid(
        scheme=["neutral", "I", "II", "III", "combined"],
        n=[25, 50, 100, 200],
        alpha=[0.5, 1, 2],
        epsilon={"start": 0, "stop": 0.2, "step": 0.01},
    )


class Sweep:
    """A source for figures that computes what it is asked for, unless `columns` holds it."""

    def __init__(self, points, **columns):
        self.points, self.measures, self.columns = points, tuple(MEASURES.values()), columns

    def column(self, name):
        if name in self.columns:
            return np.asarray(self.columns[name])
        alleles = self.points.alleles
        (measure,) = (entry for entry in self.measures if name in entry.columns(alleles))
        blocks = (stationary_laws(self.points.models(rows)) for rows in self.points.runs())
        values = np.concatenate([measure.compute(laws) for laws in blocks])
        return as_columns({measure.name: values}, alleles)[name]

    def law(self, row):
        return stationary_laws(self.points.models(slice(row, row + 1)))


def _axes(written):
    return tuple(read_axis(name, values) for name, values in written.items())
