"""What `Law` and `Marginals` have in common, and the comparison of two of them."""

import warnings
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.budget import naming_failure
from moran_pipeline.measures.choice import select_measures, with_errors
from moran_pipeline.measures.declaration import DEFAULT_GROUPS, Measure, as_numbers
from moran_pipeline.measures.user.functions import OwnMeasure, with_arguments, with_subjects
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.single_model import Measures, Model, allele_index

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class BaseLaw:
    """What `Law` and `Marginals` share. A measure of your own may be given either.

    Attributes
    ----------
    model : Model
        The population.
    size : int
        The number of individuals that are counted: n, or the size of a sample.
    method : str
        How it was computed.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("neutral", 3, alpha=1)
    >>> [isinstance(law, mp.BaseLaw) for law in (mp.stationary(model), mp.marginals(model))]
    [True, True]
    """

    def __init__(self, model: Model, laws: Laws) -> None:
        self.model = model
        self.laws = laws
        self.size = laws.models.n
        self.method = laws.method.name

    def marginal(self, allele: int | str = 1) -> Floats:
        """Return the law of one allele's count.

        Parameters
        ----------
        allele : int or str, default 1
            The allele's number, from 1, or its name.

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
        index = allele_index(allele, self.model.alleles, self.model.block.names)
        return np.array(self.laws.marginals[index][0])

    def summary(self, measures: Measures = DEFAULT_GROUPS) -> dict[str, Any]:
        """Compute measures of the law.

        Parameters
        ----------
        measures : str, callable, or a sequence of them, optional
            Groups, single measures, functions of a law, or `.py` files of those. The default is
            moments and divergence. For `Marginals`, a group leaves out the measures that need the
            joint law.

        Returns
        -------
        dict
            The values, keyed like the columns of a sweep's summary. An estimate adds the standard
            error of each, such as `mean_frequency_se_1`.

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
        if measures is DEFAULT_GROUPS:
            return self._evaluate(_default_measures(self.laws.extent), self.laws)
        chosen = select_measures(measures, computed=self.laws.extent)
        self._check_measures(chosen)
        return self._evaluate(with_subjects(with_arguments(chosen, ()), self._holding), self.laws)

    def to_frame(self) -> "pd.DataFrame":
        """Return the law as a table.

        Returns
        -------
        pandas.DataFrame
            `probability` and `log_probability`, after `k_1` … `k_m` for a `Law`, and after `allele`
            and `count` for `Marginals`. An estimate adds `probability_se`, the standard error.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> law = mp.stationary(mp.Model("neutral", 3, alpha=1))
        >>> law.to_frame().query("k_1 == 3").probability.item()
        0.25
        """
        import pandas as pd

        frame = pd.DataFrame(self.laws.outcomes(self.size, self.model.alleles), dtype=np.int64)
        if self.laws.is_estimate:
            frame["probability_se"] = self.laws.probability_errors()
        probability, log_probability = self.laws.probabilities(0)
        return frame.assign(probability=probability, log_probability=log_probability)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **keys: Any) -> "Axes":
        """Draw the law beside the neutral one. Laws on the same axes share a legend.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new pyplot figure.
        label : str, optional
            The curve's text in the legend. The default names what sets it apart from the others.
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
        from moran_pipeline.figures.drawing.single_law import Qualifiers, plot_law

        self._check_figure(keys)
        sample = self.size if self.size < self.model.n else None
        panels = plot_law(self.model, self.laws, Qualifiers(sample, *self._time), ax, label, keys)
        for notice in panels.notices:
            warnings.warn(f"figure: {notice}", stacklevel=2)
        return panels.axes[0]

    @property
    def _time(self) -> tuple[int | None, str]:
        """The updates since the start, and that start in words, unless the law is stationary."""
        return None, ""

    @property
    def _qualifier(self) -> str:
        """What sets the law apart from the population's stationary one, as in `sample of 20`."""
        return f"sample of {self.size:,}" if self.size < self.model.n else ""

    def _check_measures(self, measures: Sequence[Measure]) -> None:
        """Refuse measures that this law cannot give."""
        for entry in measures:
            is_of_any_law = isinstance(entry, OwnMeasure) or entry.group in DEFAULT_GROUPS
            # A whole population has payoffs at any time, and a sample has none.
            is_of_any_time = entry.name == "mean_payoff" and self.size == self.model.n
            if not (is_of_any_law or is_of_any_time):
                self._require_equilibrium(f"`{entry.name}`")

    def _check_figure(self, keys: dict[str, Any]) -> None:
        """Refuse keys of a figure that do not suit this law, and set those that it needs."""
        if keys.get("overlay"):
            self._require_equilibrium("an overlay")
        if self._qualifier and str(keys.get("kind")).lower() == "simplex":
            keys.setdefault("currents", False)
            if keys["currents"]:
                self._require_equilibrium("the current")

    def _require_equilibrium(self, subject: str) -> None:
        if self._qualifier:
            function = "stationary" if self.laws.extent == "joint" else "marginals"
            raise InputError(
                f"{subject} belongs to a whole population at equilibrium, and this law is not one "
                f"({self._qualifier}); take it from `mp.{function}(law.model)`"
            )

    def _holding(self, laws: Laws | ModelBlock) -> "BaseLaw | Model":
        """Return this law, its model, or a perturbation of an estimate, for a user's measure."""
        if isinstance(laws, ModelBlock):
            return self.model
        return type(self)(self.model, laws) if laws.is_estimate else self

    def _evaluate(self, measures: Sequence[Measure], laws: Laws) -> dict[str, Any]:
        if laws.is_estimate:
            measures = with_errors(measures)
        numbers: dict[str, Any] = {}
        for entry in measures:
            with naming_failure(entry.name, self.model.block):
                numbers |= as_numbers(entry, entry.of(laws))
        return numbers


@cache
def _default_measures(computed: Needs) -> Sequence[Measure]:
    """Return moments and divergence, which any law can give."""
    return select_measures(DEFAULT_GROUPS, computed=computed)


def compare(law: BaseLaw, other: BaseLaw) -> dict[str, Any]:
    """Return the divergence measures of `law`, with `other` in place of the neutral law.

    Parameters
    ----------
    law, other : Law or Marginals
        Two of one kind, with the same size and number of alleles.

    Returns
    -------
    dict
        The values, keyed as by `Law.summary`. `kl_divergence` is infinite if `law` has mass where
        `other` has none, or less than a double can hold.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> laws = [mp.stationary(mp.Model(s, 100, alpha=2, epsilon=0.1)) for s in ("II", "III")]
    >>> round(mp.compare(*laws)["total_variation"], 6)
    0.046359
    """
    if type(law) is not type(other) or not hasattr(law, "laws"):
        raise InputError(
            "compare takes two laws from stationary, or two marginals, "
            f"not a {type(law).__name__} and a {type(other).__name__}"
        )
    first, second = law.laws.models, other.laws.models
    if (first.n, first.alleles) != (second.n, second.alleles):
        raise InputError(
            f"the laws must share their states, but one has n={first.n} and "
            f"{first.alleles} alleles, the other n={second.n} and {second.alleles}"
        )
    measures = select_measures("divergence", computed=law.laws.extent)
    return law._evaluate(measures, law.laws.against(other.laws))
