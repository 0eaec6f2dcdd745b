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
from moran_pipeline.measures.budget import affordable_laws, check_models, naming_failure
from moran_pipeline.measures.declaration import (
    DEFAULT_GROUPS,
    Measure,
    as_columns,
    select_measures,
)
from moran_pipeline.model.model import Model, allele_index, require_model
from moran_pipeline.model.states import all_states

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from scipy.sparse import csr_array


class Law:
    """A model's stationary law: the probability of each state in the long run.

    A state is a count for each allele. `stationary` and `Results.law` make a Law, and its arrays
    are read-only.

    Attributes
    ----------
    model : Model
        What was solved.
    method : str
        How it was solved.
    states : ndarray of shape (states, m)
        The counts, in lexicographic order.
    probability, log_probability : ndarray of shape (states,)
        The probability of each state, and its natural logarithm.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> law = mp.stationary(mp.Model("neutral", 3, alpha=1))
    >>> law.states.tolist()
    [[0, 3], [1, 2], [2, 1], [3, 0]]
    >>> law.probability
    array([0.25, 0.25, 0.25, 0.25])
    """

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
        """Return the law of one allele's count.

        Parameters
        ----------
        allele : int, default 1
            The allele, numbered from 1.

        Returns
        -------
        ndarray of shape (n + 1,)
            The probabilities of 0, 1, …, n copies.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> mp.stationary(mp.Model("neutral", 3, alpha=1, alleles=3)).marginal(allele=2)
        array([0.4, 0.3, 0.2, 0.1])
        """
        n, alleles = self.model.n, self.model.alleles
        sums = sum_by_count(self.block.probability, n, alleles, allele_index(allele, alleles))
        return np.array(sums[0])

    def summary(self, measures: str | Iterable[str] = DEFAULT_GROUPS) -> dict[str, Any]:
        """Compute measures of the law.

        Parameters
        ----------
        measures : str or sequence of str, optional
            Groups or single measures. The default is moments and divergence.

        Returns
        -------
        dict
            The values, keyed like the columns of a sweep's summary.

        Raises
        ------
        ComputationError
            If a measure cannot be computed to its stated accuracy.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> law = mp.stationary(mp.Model("neutral", 3, alpha=1))
        >>> law.summary("mean_count")
        {'mean_count_1': 1.5, 'mean_count_2': 1.5}
        """
        chosen = select_measures(measures)
        check_models(self.model.block, chosen, self.block.method)
        return _evaluate(self.block, chosen)

    def to_frame(self) -> "pd.DataFrame":
        """Return the law as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each state, with `k_1` … `k_m`, `probability` and `log_probability`.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> law = mp.stationary(mp.Model("neutral", 3, alpha=1))
        >>> law.to_frame().query("k_1 == 3").probability.item()
        0.25
        """
        import pandas as pd

        counts = {f"k_{i + 1}": column for i, column in enumerate(self.states.T)}
        return pd.DataFrame(
            {**counts, "probability": self.probability, "log_probability": self.log_probability}
        )

    def currents(self) -> "csr_array[np.float64]":
        """Return the net flows J(x, y) = π(x)Q(x, y) − π(y)Q(y, x) between states.

        Returns
        -------
        scipy.sparse.csr_array
            J, in the order of `states`. It is all zeros for a reversible model.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> laws = [mp.stationary(mp.Model(s, 5, alpha=1, fitness=[1, 2, 3])) for s in ("I", "III")]
        >>> [law.currents().nnz > 0 for law in laws]
        [True, False]
        """
        from moran_pipeline.laws.currents import stationary_currents

        return stationary_currents(self.block)

    def plot(self, ax: "Axes | None" = None, **keys: Any) -> "Axes":
        """Draw the law beside the neutral one. Laws on the same axes share a legend.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new pyplot figure.
        **keys
            The keys of `plot.distribution`, or `kind="simplex"` with those of `plot.simplex`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> model = mp.Model("II", 100, alpha=2, epsilon=0.1)
        >>> mp.stationary(model).plot(yscale="log").get_yscale()
        'log'
        """
        from moran_pipeline.figures.drawing.single import plot_law

        return plot_law(self.model, self.block, ax, **keys)

    def __repr__(self) -> str:
        means = ", ".join(f"{mean:.6g}" for mean in self.summary("mean_count").values())
        return (
            f"<Law of {self.model}: {len(self.probability):,} states "
            f"by {self.method}, mean counts {means}>"
        )


def stationary(model: Model, method: str | None = None) -> Law:
    """Compute the stationary law π of a model, which solves πQ = π.

    Parameters
    ----------
    model : Model
        Any model.
    method : {"birth_death", "product_form", "elimination"}, optional
        The default is the first of these that applies.

    Returns
    -------
    Law
        The probability of every state.

    Raises
    ------
    InputError
        If the method does not apply, or the model is too large for this machine.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("II", 100, alpha=2, epsilon=0.1)
    >>> law = mp.stationary(model)
    >>> law.method, round(law.summary()["mean_count_1"], 4)
    ('birth_death', 81.2238)
    """
    models = require_model(model).block
    chosen = None if method is None else named_method(method, Workload.of(models))
    return Law(model, affordable_laws(models, chosen))


def compare(law: Law, other: Law) -> dict[str, Any]:
    """Return the divergence measures of `law`, with `other` in place of the neutral law.

    Parameters
    ----------
    law, other : Law
        Two laws with the same n and number of alleles.

    Returns
    -------
    dict
        The values, keyed as by `Law.summary`. `kl_divergence` is infinite if the solver underflowed
        in `other` where `law` has mass.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> laws = [mp.stationary(mp.Model(s, 100, alpha=2, epsilon=0.1)) for s in ("II", "III")]
    >>> round(mp.compare(*laws)["total_variation"], 6)
    0.046359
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


def _evaluate(laws: LawBlock, measures: Iterable[Measure]) -> dict[str, Any]:
    columns = {}
    for entry in measures:
        with naming_failure(entry.name, laws.models):
            columns |= as_columns(entry, entry.of(laws.models, laws))
    return {name: column.item() for name, column in columns.items()}
