"""The weights and normalisers of the neutral law and of Scheme III, for any number of alleles."""

import math

import numpy as np

from moran_pipeline.errors import InputError
from moran_pipeline.laws.solvers.product_form import log_weights
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.states import all_states
from moran_pipeline.single_model import Model, require_model
from moran_pipeline.theory.assumptions import exact_fitness, one_fitness
from moran_pipeline.theory.signed_logs import SignedLog, SignedLogs, log_of, log_rising


def multiallelic_weights(model: Model) -> SignedLogs:
    """Return the paper's unnormalised stationary weight of each state, in the order of the states.

    With the rising factorial (a)_k = a·(a + 1)·…·(a + k − 1), the weights are

        neutral  n!·Π (α_i)_k_i/k_i!
        III      ν(k)·Π S_i^k_i·(α_i)_k_i/k_i!, where ν(k) = Σ k_i/S_i

    Parameters
    ----------
    model : Model
        A model under the scheme neutral or III.

    Returns
    -------
    SignedLogs
        Each weight is `sign`·exp(`log`).

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> import numpy as np
    >>> model = mp.Model("III", 2, alpha=1, fitness=[3, 1])
    >>> np.exp(mp.theory.multiallelic_weights(model).log)
    array([2., 4., 6.])
    """
    is_neutral, states = _is_neutral(model), all_states(model.n, model.alleles)
    if is_neutral:
        log_fitness, log_factor = np.zeros(model.alleles), np.array(math.lgamma(model.n + 1))
    else:
        log_fitness = np.array([log_of(fitness) for fitness in exact_fitness(model)])
        log_factor = np.log(states @ np.reciprocal(model.fitness))
    coarse, fine = log_weights(model.block, log_fitness[None])
    return SignedLogs(1, coarse[0] + (fine[0] + log_factor))


def multiallelic_normaliser(model: Model) -> SignedLog:
    """Return the sum of `multiallelic_weights`, which the paper calls Z_0 or Z_III.

    Z_0 is the rising factorial (α0)_n, where α0 = Σ α_i. Z_III takes n·m steps of a recurrence. No
    state is listed, so the model may have any number of states. With two alleles, this Z_III is
    that of `beta_form` divided by n!.

    Parameters
    ----------
    model : Model
        A model under the scheme neutral or III.

    Returns
    -------
    SignedLog
        The sum is `sign`·exp(`log`).

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> import math
    >>> model = mp.Model("III", 2, alpha=1, fitness=[3, 1])
    >>> round(math.exp(mp.theory.multiallelic_normaliser(model).log), 9)
    12.0
    """
    if _is_neutral(model):
        return SignedLog(1, log_rising(sum(model.alpha), model.n))
    fitness = exact_fitness(model)
    largest = max(fitness)
    relative = [float(value / largest) for value in fitness]
    return SignedLog(1, (model.n - 1) * log_of(largest) + _log_z(model.n, model.alpha, relative))


def _log_z(n: int, alpha: tuple[float, ...], fitness: list[float]) -> float:
    """Return log Z_III, from the generating function G(t) = Π (1 − S_i·t)^−α_i of the products.

    Let g(r) and y_i(r) be the coefficients of t^r in G and in G/(1 − S_i·t). Then
    r·g(r) = Σ α_i·S_i·y_i(r−1), y_i(r) = g(r) + S_i·y_i(r−1), and Z_III = Σ α_i·y_i(n−1).
    """
    y, halvings = np.ones(len(alpha)), 0
    pull, decay = np.multiply(alpha, fitness), np.array(fitness)
    for r in range(1, n):
        g = pull @ y / r
        y = g + decay * y
        if g > 1e200:
            y, halvings = np.ldexp(y, -600), halvings + 600
    return math.log(y @ alpha) + halvings * math.log(2)


def _is_neutral(model: Model) -> bool:
    """Return whether the scheme is neutral and not III. Refuse any other scheme."""
    one_fitness(require_model(model).block, "the multiallelic formula")
    if model.scheme not in (Scheme.NEUTRAL, Scheme.III):
        raise InputError(
            f"the multiallelic form needs the scheme neutral or III, not {model.scheme}"
        )
    return model.scheme is Scheme.NEUTRAL
