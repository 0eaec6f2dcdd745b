"""The law of each allele's count, for models with too many states to list."""

from typing import TYPE_CHECKING, Any

import numpy as np

from moran_pipeline.api.law import Law, Measures, evaluate
from moran_pipeline.api.progress_bar import showing_shares
from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.comparison import against
from moran_pipeline.laws.law_block import LawBlock
from moran_pipeline.laws.marginals import Laws, MarginalLaws
from moran_pipeline.measures.budget import affordable_marginals
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.measures.declaration import DEFAULT_GROUPS
from moran_pipeline.model.model import Model, allele_index, model_of, require_model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Marginals:
    """The stationary law of each allele's count, as `marginals` returns it.

    Attributes
    ----------
    model : Model
        The population.
    method : str
        The costliest method that went into it: `birth_death`, `series`, `elimination` or
        `iteration`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 1000, alpha=1, epsilon=0.1, alleles=20, advantage="linear")
    >>> mp.marginals(model).method
    'series'
    """

    def __init__(self, model: Model, block: MarginalLaws) -> None:
        self.model, self.block, self.method = model, block, block.method.name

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
        >>> mp.marginals(mp.Model("neutral", 3, alpha=1, alleles=3)).marginal(allele=2)
        array([0.4, 0.3, 0.2, 0.1])
        """
        own = self.block.by_allele[allele_index(allele, self.model.alleles)]
        return np.array(own.probability[0])

    def summary(self, measures: Measures = DEFAULT_GROUPS) -> dict[str, Any]:
        """Compute measures that need no joint law.

        Parameters
        ----------
        measures : str, callable, or a sequence of them, optional
            As for `Law.summary`. A group gives those of its measures that can be had.

        Returns
        -------
        dict
            The values, keyed like the columns of a sweep's summary.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> found = mp.marginals(mp.Model("neutral", 1000, alpha=1, alleles=50)).summary()
        >>> round(found["mean_count_50"], 9)
        20.0
        """
        return evaluate(self.block, select_measures(measures, joint=False), self)

    def to_frame(self) -> "pd.DataFrame":
        """Return the marginals as a table.

        Returns
        -------
        pandas.DataFrame
            The columns `allele`, `count`, `probability` and `log_probability`.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> mp.marginals(mp.Model("neutral", 9, alpha=1, alleles=5)).to_frame().shape
        (50, 4)
        """
        import pandas as pd

        allele, count = np.indices((self.model.alleles, self.model.n + 1)).reshape(2, -1)
        values = {
            name: np.concatenate([getattr(own, name)[0] for own in self.block.by_allele])
            for name in ("probability", "log_probability")
        }
        return pd.DataFrame({"allele": allele + 1, "count": count, **values})

    def plot(self, ax: "Axes | None" = None, **keys: Any) -> "Axes":
        """Draw an allele's law beside the neutral one, as `Law.plot` does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new pyplot figure.
        **keys
            The keys of `plot.distribution`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> model = mp.Model("I", 50, alpha=0.5, epsilon=0.1, alleles=20)
        >>> mp.marginals(model).plot(allele=2).get_xlabel()
        'Copies of allele $2$, $k$'
        """
        from moran_pipeline.figures.drawing.single import plot_law

        return plot_law(self.model, self.block, ax, "", keys)

    def __repr__(self) -> str:
        return f"<Marginals of {self.model}: {self.model.alleles} alleles by {self.method}>"


def marginals(model: Model) -> Marginals:
    """Compute the exact stationary law of each allele's count, without listing the states.

    That works for up to 64 alleles without selection or with selection at death alone. Under any
    other scheme, the alleles must fall into a few classes of equal fitness.

    Parameters
    ----------
    model : Model
        The population.

    Returns
    -------
    Marginals
        A law for each allele.

    Raises
    ------
    InputError
        If the alleles have too many different fitnesses for this n.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("I", 100, alpha_total=2, epsilon=0.1, alleles=20)
    >>> mp.marginals(model).marginal(allele=1).shape
    (101,)
    """
    with showing_shares():
        return Marginals(model, affordable_marginals(require_model(model).block))


def compare(law: Law | Marginals, other: Law | Marginals) -> dict[str, Any]:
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
    for given in (law, other):
        if not isinstance(given, Law | Marginals) or type(given) is not type(law):
            raise InputError(
                "compare takes two laws from stationary, or two marginals, "
                f"not a {type(law).__name__} and a {type(other).__name__}"
            )
    first, second = law.block.models, other.block.models
    if (first.n, first.alleles) != (second.n, second.alleles):
        raise InputError(
            f"the laws must share their states, but one has n={first.n} and "
            f"{first.alleles} alleles, the other n={second.n} and {second.alleles}"
        )
    measures = select_measures("divergence", joint=isinstance(law, Law))
    return evaluate(against(law.block, other.block), measures)


def public_law(laws: Laws) -> Law | Marginals:
    """Return one model's laws as users hold them."""
    model = model_of(laws.models)
    return Law(model, laws) if isinstance(laws, LawBlock) else Marginals(model, laws)
