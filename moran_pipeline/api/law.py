"""One model's stationary law."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import InputError
from moran_pipeline.laws.block import Baseline, LawBlock, Workload
from moran_pipeline.laws.marginals import sum_by_count
from moran_pipeline.laws.methods import named_method
from moran_pipeline.laws.product_form import baseline_of
from moran_pipeline.measures.budget import affordable_laws, check_point
from moran_pipeline.measures.declaration import (
    DEFAULT_GROUPS,
    Measure,
    as_columns,
    compute_measures,
    select_measures,
)
from moran_pipeline.model.model import Model, allele_index, require_model
from moran_pipeline.model.states import all_states

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from scipy.sparse import csr_array


class Law:
    """The stationary law of a model, as `stationary` returns it. Its arrays are read-only."""

    def __init__(self, model: Model, block: LawBlock) -> None:
        self.model = model
        self.block = block
        block.probability.flags.writeable = block.log_probability.flags.writeable = False

    @cached_property
    def states(self) -> Integers:
        """One row of allele counts for each state, in lexicographic order."""
        states = all_states(self.model.n, self.model.alleles).astype(np.int64)
        states.flags.writeable = False
        return states

    @property
    def probability(self) -> Floats:
        """The probability of each state."""
        return np.asarray(self.block.probability[0])

    @property
    def log_probability(self) -> Floats:
        """The natural logarithm of each probability; −inf only where elimination underflows."""
        return np.asarray(self.block.log_probability[0])

    @property
    def method(self) -> str:
        """How the law was computed: `birth_death`, `product_form` or `elimination`."""
        return self.block.method.name

    def marginal(self, allele: int = 1) -> Floats:
        """Return the probabilities of 0, 1, …, n copies of an allele."""
        n, alleles = self.model.n, self.model.alleles
        sums = sum_by_count(self.block.probability, n, alleles, allele_index(allele, alleles))
        return np.array(sums[0])

    def summary(self, measures: str | Iterable[str] = DEFAULT_GROUPS) -> dict[str, Any]:
        """Return the named groups and measures, keyed like the columns of `summary.parquet`."""
        chosen = select_measures(measures)
        check_point(Workload.of(self.model.block), chosen, method=self.block.method)
        return _evaluate(self.block, chosen)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each state: `k_1` … `k_m`, `probability` and `log_probability`."""
        import pandas as pd

        counts = {f"k_{i + 1}": column for i, column in enumerate(self.states.T)}
        return pd.DataFrame(
            {**counts, "probability": self.probability, "log_probability": self.log_probability}
        )

    def currents(self) -> "csr_array[np.float64]":
        """Return the net flows π(x)Q(x,y) − π(y)Q(y,x), which vanish for a reversible chain."""
        from moran_pipeline.laws.currents import stationary_currents

        return stationary_currents(self.block)

    def plot(self, ax: "Axes | None" = None, **keys: Any) -> "Axes":
        """Draw the law beside the neutral one, or on the triangle with `kind="simplex"`."""
        from moran_pipeline.figures.drawing.single import plot_law

        return plot_law(self.model, self.block, ax, **keys)

    def __repr__(self) -> str:
        means = ", ".join(f"{mean:.6g}" for mean in self.summary("mean_count").values())
        return (
            f"<Law of {self.model}: {len(self.probability):,} states "
            f"by {self.method}, mean counts {means}>"
        )


def stationary(model: Model, method: str | None = None) -> Law:
    """Return the stationary law of `model`, by the best method unless one is named."""
    models = require_model(model).block
    chosen = None if method is None else named_method(method, Workload.of(models))
    return Law(model, affordable_laws(models, chosen))


def compare(law: Law, other: Law) -> dict[str, Any]:
    """Return the divergence measures of `law`, with `other` in place of the neutral law.

    `kl_divergence` is infinite if elimination underflowed in `other` where `law` has mass.
    """
    for given in (law, other):
        if not isinstance(given, Law):
            raise InputError(
                f"compare takes two laws from stationary, not a {type(given).__name__}"
            )
    if (law.model.n, law.model.alleles) != (other.model.n, other.model.alleles):
        raise InputError(
            f"the laws must share their states, but one has n={law.model.n} and "
            f"{law.model.alleles} alleles, the other n={other.model.n} and {other.model.alleles}"
        )
    reference = other.block.probability
    baseline = Baseline(reference, _log_ratio(law, other), reference.argmax(axis=1))
    return _evaluate(replace(law.block, baseline=baseline), select_measures("divergence"))


def _log_ratio(law: Law, other: Law) -> Floats:
    """Return log(law/other), from their tilts wherever those are the smaller numbers."""
    first, second = law.block.log_probability, other.block.log_probability
    with np.errstate(invalid="ignore"):
        ratio = first - second
        if law.model.alpha == other.model.alpha:
            tilt, other_tilt = baseline_of(law.block).tilt, baseline_of(other.block).tilt
            smaller = np.abs(tilt) + np.abs(other_tilt) < 1 - first - second
            ratio = np.where(smaller, tilt - other_tilt, ratio)
    # A state that both laws have lost to underflow adds nothing.
    return np.where(law.block.probability + other.block.probability > 0, ratio, 0)


def _evaluate(block: LawBlock, measures: Iterable[Measure]) -> dict[str, Any]:
    values = compute_measures(measures, block.models, lambda: block)
    return {
        name: column.item() for name, column in as_columns(values, block.models.alleles).items()
    }
