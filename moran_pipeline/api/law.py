"""One model's stationary law."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from moran_pipeline.api.progress_bar import showing_shares
from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import InputError
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.marginals import Laws, sum_by_count
from moran_pipeline.laws.solving import METHODS, named_method
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import (
    affordable_laws,
    check_model,
    naming_failure,
)
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.measures.declaration import (
    DEFAULT_GROUPS,
    Measure,
    as_columns,
)
from moran_pipeline.model.model import Model, allele_index, require_model
from moran_pipeline.model.states import all_states
from moran_pipeline.numerals import read_argument, read_integer
from moran_pipeline.wording import counted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from scipy.sparse import csr_array


Measures = str | Callable[[Any], Any] | Iterable[str | Callable[[Any], Any]]


class Law:
    """A probability for each state, where a state is a count for each allele.

    `stationary` and `Results.law` give a model's stationary law, which holds in the long run.
    `transient` gives its law at some time, and `Law.sample` that of a sample. Its arrays are
    read-only.

    Attributes
    ----------
    model : Model
        The population.
    size : int
        The number of individuals that are counted: n, or the size of the sample.
    method : str
        How it was computed.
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

    def __init__(self, model: Model, block: LawBlock, *, updates: int | None = None) -> None:
        self.model, self.block, self.size, self._updates = model, block, block.models.n, updates
        block.probability.flags.writeable = block.log_probability.flags.writeable = False

    @cached_property
    def states(self) -> Integers:
        """One row of allele counts for each state, in lexicographic order."""
        states = all_states(self.size, self.model.alleles).astype(np.int64)
        states.flags.writeable = False
        return states

    @property
    def probability(self) -> Floats:
        """The probability of each state."""
        return np.asarray(self.block.probability[0])

    @property
    def log_probability(self) -> Floats:
        """The natural logarithm of each probability; a closed form keeps it finite in any tail."""
        return np.asarray(self.block.log_probability[0])

    @property
    def method(self) -> str:
        """How the law was computed: by a method of `stationary`, or as `sample` or `transient`."""
        return self.block.method.name

    def marginal(self, allele: int = 1) -> Floats:
        """Return the law of one allele's count.

        Parameters
        ----------
        allele : int, default 1
            The allele, numbered from 1.

        Returns
        -------
        ndarray of shape (size + 1,)
            The probabilities of 0, 1, 2, … copies.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> mp.stationary(mp.Model("neutral", 3, alpha=1, alleles=3)).marginal(allele=2)
        array([0.4, 0.3, 0.2, 0.1])
        """
        n, alleles = self.size, self.model.alleles
        sums = sum_by_count(self.block.probability, n, alleles, allele_index(allele, alleles))
        return np.array(sums[0])

    def summary(self, measures: Measures = DEFAULT_GROUPS) -> dict[str, Any]:
        """Compute measures of the law.

        Parameters
        ----------
        measures : str, callable, or a sequence of them, optional
            Groups, single measures, functions of a law, or `.py` files of those. The default is
            moments and divergence.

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
        for entry in chosen:
            if not (entry.version or entry.group in DEFAULT_GROUPS):
                self._require_equilibrium(f"`{entry.name}`")
        if not self._occasion:
            check_model(self.model.block, chosen, METHODS[self.method])
        return evaluate(self.block, chosen, self)

    def sample(self, size: int) -> "Law":
        """Return the law of the counts among individuals that are drawn without replacement.

        Parameters
        ----------
        size : int
            How many are drawn, from 1 to all.

        Returns
        -------
        Law
            Its divergence is measured from a sample of the neutral population.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> mp.stationary(mp.Model("neutral", 1000, alpha=1)).sample(3).probability.round(12)
        array([0.25, 0.25, 0.25, 0.25])
        """
        from moran_pipeline.laws.sampling import sample_law

        if (size := read_argument("size", read_integer, size, 1, self.size)) == self.size:
            return self
        return Law(self.model, sample_law(self.block, size), updates=self._updates)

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

        self._require_equilibrium("the current")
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

        if keys.get("overlay"):
            self._require_equilibrium("an overlay")
        is_simplex = str(keys.get("kind")).lower() == "simplex"
        if is_simplex and self._occasion and keys.setdefault("currents", False):
            self._require_equilibrium("the current")
        return plot_law(self.model, self.block, ax, self._occasion, keys)

    @property
    def _occasion(self) -> str:
        """What sets the law apart from the population's stationary one, if anything."""
        sample = [f"sample of {self.size:,}"] * (self.size < self.model.n)
        time = [] if self._updates is None else [f"after {counted(self._updates, 'update')}"]
        return " ".join(sample + time)

    def _require_equilibrium(self, subject: str) -> None:
        if self._occasion:
            raise InputError(
                f"{subject} belongs to a whole population at equilibrium, and this law is not one "
                f"({self._occasion}); take it from `mp.stationary(law.model)`"
            )

    def __repr__(self) -> str:
        means = ", ".join(f"{mean:.6g}" for mean in self.summary("mean_count").values())
        return (
            f"<Law of {self.model}{self._occasion and ', '}{self._occasion}: "
            f"{len(self.probability):,} states "
            f"by {self.method}, mean counts {means}>"
        )


def stationary(model: Model, method: str | None = None) -> Law:
    """Compute the stationary law π of a model, which solves πQ = π.

    Parameters
    ----------
    model : Model
        Any model.
    method : {"birth_death", "product_form", "iteration", "elimination"}, optional
        The default is a closed form if there is one, and otherwise elimination unless iteration is
        clearly cheaper. Iteration gives way to elimination if it does not converge.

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
    with showing_shares():
        return Law(model, affordable_laws(models, chosen))


def evaluate(laws: Laws, measures: Iterable[Measure], public: Any = None) -> dict[str, Any]:
    """Return measures of one model by column. A user's own are given the `public` object."""
    columns: dict[str, Any] = {}
    for entry in measures:
        with naming_failure(entry.name, public.model.block if public else laws.models):
            columns |= as_columns(entry, entry.of(laws.models, laws, lambda _: public))
    return {name: column.item() for name, column in columns.items()}
