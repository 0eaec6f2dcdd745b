"""The law of each allele's count, for models with too many states to list."""

from moran_pipeline.api.base_law import BaseLaw
from moran_pipeline.api.law import Law
from moran_pipeline.api.progress_bar import showing_shares
from moran_pipeline.errors import InputError
from moran_pipeline.laws.joint_and_marginal import Laws
from moran_pipeline.laws.source import LawSource
from moran_pipeline.laws.tasks import Estimating
from moran_pipeline.laws.workload import Simulation, Workload
from moran_pipeline.measures.budget import CheckedSource, check_has_law
from moran_pipeline.memory import memory_refusal
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.numerals import read_argument, read_integer
from moran_pipeline.single_model import Model, model_of, require_model


class Marginals(BaseLaw):
    """The stationary law of each allele's count, as `marginals` or `estimate` returns it.

    Attributes
    ----------
    model : Model
        The population.
    size : int
        The number of individuals that are counted: n, or the size of the sample.
    method : str
        The costliest method that went into it: `birth_death`, `series`, `elimination` or
        `iteration`. For an estimate it is `simulation`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 1000, alpha=1, epsilon=0.1, alleles=20, advantage="linear")
    >>> mp.marginals(model).method
    'series'
    """

    def sample(self, size: int) -> "Marginals":
        """Return the law of each allele's count among individuals drawn without replacement.

        Parameters
        ----------
        size : int
            How many are drawn, from 1 to all.

        Returns
        -------
        Marginals
            Their divergence is measured from a sample of the neutral population.

        Examples
        --------
        >>> import moran_pipeline as mp
        >>> model = mp.Model("neutral", 1000, alpha_total=1, alleles=20)
        >>> mp.marginals(model).sample(1).marginal(allele=7).round(12)
        array([0.95, 0.05])
        """
        from moran_pipeline.laws.marginals.sampling import sample_marginals

        size = read_argument("size", read_integer, size, 1, self.size)
        if size == self.size:
            return self
        return Marginals(self.model, sample_marginals(self.laws, size))

    def __repr__(self) -> str:
        subject = f"{self.model}, {self._qualifier}" if self._qualifier else self.model
        return f"<Marginals of {subject}: {self.model.alleles} alleles by {self.method}>"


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
        return Marginals(model, CheckedSource("marginals").laws(require_model(model).block))


def estimate(model: Model, updates: int | float, seed: int, *, replicates: int = 16) -> Marginals:
    """Estimate the stationary law of each allele's count by simulation, with standard errors.

    Parameters
    ----------
    model : Model
        Any model.
    updates : int
        How many individuals are replaced, in all replicates together.
    seed : int
        With the model and the other arguments, this decides the result, on any number of cores.
    replicates : int, default 16
        How many populations are simulated from different starts, side by side.

    Returns
    -------
    Marginals
        With the method `simulation`. Its `summary` has the standard error of each measure.

    Raises
    ------
    ComputationError
        If the populations have not mixed. The message says roughly how many updates that takes.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("I", 50, alpha=1, epsilon=0.5, alleles=20, advantage="linear")
    >>> values = mp.estimate(model, updates=10**6, seed=0).summary("heterozygosity")
    >>> sorted(values), round(values["heterozygosity"], 1)
    (['heterozygosity', 'heterozygosity_se'], 0.9)
    """
    block = require_model(model).block
    check_has_law(block)
    simulation = Simulation.read(updates, seed, replicates)
    task = Estimating(Workload.of(block), simulation)
    subject = f"an estimate of n={model.n} with {model.alleles} alleles"
    if cause := task.refusal():
        raise InputError(f"{subject}: {cause}")
    if cause := memory_refusal(task.cost().memory):
        raise InputError(f"{subject} {cause}")
    with showing_shares():
        return Marginals(model, LawSource("marginals").estimate(block, simulation))


def public_law(laws: Laws) -> BaseLaw:
    """Return one model's laws as users hold them."""
    public_class = Law if laws.extent == "joint" else Marginals
    return public_class(model_of(laws.models), laws)


def public_subject(subject: Laws | ModelBlock) -> BaseLaw | Model:
    """Return one model, or its laws, as a user's measure takes them."""
    return model_of(subject) if isinstance(subject, ModelBlock) else public_law(subject)
