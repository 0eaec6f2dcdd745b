"""The diffusion approximation for two alleles: Wright's stationary density, and its mean."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.measures.wright import diffusion_means, integrals, wright_of
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.single_model import Model, allele_index
from moran_pipeline.theory.assumptions import require_papers_model, two_alleles

# log(1+z) − z = −z²/2 + z³/3 − …, to double precision for |z| below the limit.
_SERIES_LIMIT = 0.01
_SERIES = [0, 0, *(-((-1) ** power) / power for power in range(2, 10))]


def diffusion_density(model: Model, x: ArrayLike) -> Floats:
    """Return Wright's density of allele 1's frequency at `x`, normalised over [0, 1].

    This is the stationary law of the diffusion that approximates a large population under weak
    selection. It is proportional to x^(α1−1)·(1−x)^(α2−1)·e^(σx), where σ = n·Σ log(S1/S2), summed
    over the stages at which selection acts.

    Parameters
    ----------
    model : Model
        A model with two alleles.
    x : float or array
        Frequencies, from 0 to 1.

    Returns
    -------
    ndarray
        The density, in the shape of `x`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("neutral", 100, alpha=2)
    >>> mp.theory.diffusion_density(model, [0, 0.25, 0.5]).round(12)
    array([0.   , 1.125, 1.5  ])
    """
    wright = wright_of(_covered(model, "Wright's density"))
    x = _frequencies(x)
    alpha_1, alpha_2, sigma, x0, y0 = (float(column[0, 0]) for column in wright)
    # The density is taken relative to x0. This difference is exact for x near x0.
    distance = x - x0 if x0 < 0.75 else y0 - (1 - x)
    # At α = 1e12 the terms that are linear in the distance cancel to twelve digits.
    origin = Fraction(x0) if x0 < 0.75 else 1 - Fraction(y0)
    slope = (Fraction(alpha_1) - 1) / origin - (Fraction(alpha_2) - 1) / (1 - origin)
    exponent = float(slope + Fraction(sigma)) * distance
    for alpha, ratio, z in (
        (alpha_1, x / x0, distance / x0),
        (alpha_2, (1 - x) / y0, -distance / y0),
    ):
        if alpha != 1:
            exponent = exponent + (alpha - 1) * _log_beyond_linear(ratio, z)
    mass = integrals(wright)[0, 0]
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(exponent - np.log(mass * x0 * y0)))


def diffusion_mean(model: Model, allele: int = 1) -> float:
    """Return an allele's mean frequency under `diffusion_density`.

    Parameters
    ----------
    model : Model
        A model with two alleles.
    allele : int, default 1
        The allele, numbered from 1.

    Returns
    -------
    float
        The mean frequency.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("II", 100, alpha=2, epsilon=0.1)
    >>> round(mp.theory.diffusion_mean(model), 10)
    0.8179062002
    """
    models = _covered(model, "Wright's mean")
    return float(diffusion_means(models)[0, allele_index(allele, 2, models.names)])


def _covered(model: Model, subject: str) -> ModelBlock:
    return require_papers_model(two_alleles(model, subject), subject)


def _log_beyond_linear(ratio: Floats, z: Floats) -> Floats:
    """Return log(ratio) − z, where ratio = 1 + z."""
    with np.errstate(divide="ignore"):
        plain = np.where(z > -0.5, np.log1p(np.maximum(z, -0.5)), np.log(ratio)) - z
    return np.where(np.abs(z) < _SERIES_LIMIT, np.polyval(_SERIES[::-1], z), plain)


def _frequencies(x: ArrayLike) -> Floats:
    try:
        frequencies = np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("x: a frequency, or an array of them, is needed") from None
    if not ((frequencies >= 0) & (frequencies <= 1)).all():
        raise InputError("x: a frequency must be from 0 to 1")
    return frequencies
