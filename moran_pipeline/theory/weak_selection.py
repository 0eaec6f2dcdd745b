"""The paper's weak-selection expansion, π ≈ π0·[1 + ε·(h − E0[h])] with ε = S1/S2 − 1."""

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.comparison.baseline import baseline_of
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.measures.first_order import first_order_change, h_relative_to, has_expansion
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.single_model import Model, require_model
from moran_pipeline.theory.assumptions import one_fitness


def weak_selection_h(model: Model) -> Floats:
    """Return the paper's h: weak selection multiplies each state's weight by about 1 + ε·h.

    Let the state have k copies of allele 1. With α0 = Σ α_i and H_r(a) = Σ_(q<r) 1/(a+q),

        h_I   = k − α1·H_k(α1)/2 + α2·H_(n−k)(α2)/2
        h_II  = (1 + α0/(n−1))·k − α1·(1 + α1/(n−1))·H_k(α1) + α2·(1 + α2/(n−1))·H_(n−k)(α2)
        h_III = (1 − 1/n)·k

    If selection acts at several stages, h is the sum of the terms for those stages.

    Parameters
    ----------
    model : Model
        A model with two alleles, or under the scheme neutral or III with S2 = … = Sm.

    Returns
    -------
    ndarray of shape (states,)
        h, in the order of the states.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 4, alpha=2, epsilon=0.01)
    >>> mp.theory.weak_selection_h(model)
    array([0.  , 0.75, 1.5 , 2.25, 3.  ])
    """
    models = _with_expansion(model)
    n = model.n
    alpha_2 = model.alpha[1]
    copying, mating, _ = map(bool, models.stages)
    factor = copying / 2 + mating * (1 + alpha_2 / (n - 1))
    at_zero = factor * np.sum(alpha_2 / (alpha_2 + np.arange(n)))
    return np.asarray(at_zero + h_relative_to(models, np.zeros(1, dtype=int))[0])


def weak_selection_centring(model: Model) -> float:
    """Return E0[h], the mean of `weak_selection_h` under the neutral law, in closed form.

    Let μ0 = n·α1/α0 be the neutral mean count of allele 1. Each stage with selection adds its term:

        I:   μ0 − (α1 − α2)·H_n(α0)/2
        II:  (1 + α0/(n−1))·[μ0 − (α1 − α2)·H_n(α0)]
        III: (1 − 1/n)·μ0

    Parameters
    ----------
    model : Model
        A model with two alleles, or under the scheme neutral or III with S2 = … = Sm.

    Returns
    -------
    float
        E0[h].

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("I", 100, alpha=2, epsilon=0.01)
    >>> mp.theory.weak_selection_centring(model)
    50.0
    """
    copying, mating, death = map(bool, _with_expansion(model).stages)
    n = model.n
    alpha = model.alpha
    alpha_0 = sum(model.alpha)
    # μ0 = α1·H_n(α0) + `surplus`, and taking that out beforehand leaves only positive terms.
    q = np.arange(n)
    harmonic = np.sum(1 / (alpha_0 + q))
    surplus = alpha[0] / alpha_0 * np.sum(q / (alpha_0 + q))
    return float(
        copying * (surplus + alpha_0 / 2 * harmonic)
        + mating * (1 + alpha_0 / (n - 1)) * (surplus + alpha[1] * harmonic)
        + death * (n - 1) * alpha[0] / alpha_0
    )


def weak_selection_law(model: Model) -> Floats:
    """Return the first-order probabilities π0·[1 + ε·(h − E0[h])], in the order of the states.

    Here π0 is the neutral law, ε = S1/S2 − 1, and h is `weak_selection_h`. The values sum to one.
    They are not clipped, so some are negative when selection is not weak.

    Parameters
    ----------
    model : Model
        A model with two alleles, or under the scheme neutral or III with S2 = … = Sm.

    Returns
    -------
    ndarray of shape (states,)
        The probabilities.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 100, alpha=2, epsilon=0.1)
    >>> law = mp.theory.weak_selection_law(model)
    >>> int((law < 0).sum())
    40
    """
    models = _with_expansion(model)
    neutral = baseline_of(stationary_laws(models))
    change = first_order_change(models, neutral.probability, neutral.mode)
    return np.asarray(neutral.probability[0] * (1 + change[0]))


def _with_expansion(model: Model) -> ModelBlock:
    models = require_model(model).block
    one_fitness(models, "the first-order law")
    if not has_expansion(models)[0]:
        raise InputError(
            "the first-order law needs two alleles, or else the scheme neutral or III with "
            f"S2 = … = Sm (at {models.describe(0)})"
        )
    return models
