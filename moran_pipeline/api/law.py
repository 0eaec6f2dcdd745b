"""One model's stationary law."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from moran_pipeline.api.base_law import BaseLaw
from moran_pipeline.api.progress_bar import showing_shares
from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.laws.joint_and_marginal import JointLaws, Laws
from moran_pipeline.laws.solvers.choice import METHODS, named_method, stationary_laws
from moran_pipeline.laws.workload import Workload
from moran_pipeline.measures.budget import (
    check_model,
    naming_failure,
)
from moran_pipeline.measures.declaration import (
    Measure,
)
from moran_pipeline.model.states import all_states
from moran_pipeline.numerals import read_argument, read_integer
from moran_pipeline.single_model import Model, require_model
from moran_pipeline.wording import counted

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Law(BaseLaw):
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
    updates : int or None
        The time of a law from `transient`, and None for a stationary one.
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

    def __init__(
        self, model: Model, laws: Laws, *, updates: int | None = None, start: str = ""
    ) -> None:
        super().__init__(model, laws)
        self.block = laws.joint
        self.block.probability.flags.writeable = False
        self.block.log_probability.flags.writeable = False
        self.updates = updates
        self._start = start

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
        from moran_pipeline.laws.marginals.sampling import sample_law

        size = read_argument("size", read_integer, size, 1, self.size)
        if size == self.size:
            return self
        sample = JointLaws(sample_law(self.block, size))
        return Law(self.model, sample, updates=self.updates, start=self._start)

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
        from moran_pipeline.laws.currents.probability_currents import stationary_currents

        self._require_equilibrium("the current")
        return stationary_currents(self.block)

    @property
    def _qualifier(self) -> str:
        if self.updates is None:
            return super()._qualifier
        time = f"after {counted(self.updates, 'update')} from {self._start}"
        return f"{super()._qualifier} {time}".lstrip()

    @property
    def _time(self) -> tuple[int | None, str]:
        return self.updates, self._start

    def _check_measures(self, measures: Sequence[Measure]) -> None:
        super()._check_measures(measures)
        if not self._qualifier and any(entry.has_limits for entry in measures):
            check_model(self.model.block, measures, METHODS[self.method])

    def __repr__(self) -> str:
        subject = f"{self.model}, {self._qualifier}" if self._qualifier else self.model
        states = f"{len(self.probability):,} states by {self.method}"
        means = ", ".join(f"{mean:.6g}" for mean in self.summary("mean_count").values())
        return f"<Law of {subject}: {states}, mean counts {means}>"


def stationary(model: Model, method: str | None = None) -> Law:
    """Compute the stationary law π of a model, which solves πQ = π.

    Parameters
    ----------
    model : Model
        Any model.
    method : {"birth_death", "product_form", "potential", "iteration", "elimination"}, optional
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
    check_model(models, (), chosen)
    with showing_shares(), naming_failure("the law", models):
        return Law(model, JointLaws(stationary_laws(models, chosen)))
