"""Wright's density x^(α1−1)·(1−x)^(α2−1)·e^(σx), with σ = n·Σ log(S1/S2) over the stages.

Its normaliser is a confluent hypergeometric function, which libraries get wrong over much of the
allowed range. It is integrated here instead, relative to an origin x0 in the bulk of the density.
Throughout, y = 1 − x is carried beside x, so that both ends of the interval keep their digits.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moran_pipeline.arrays import CHUNK, Floats, chunks
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.model import Model, allele_index
from moran_pipeline.theory.exact import require_papers_model
from moran_pipeline.theory.two_alleles import two_alleles

_STEP = 1 / 32
# The integrand has at least this many nodes, and up to ten times as many at the smallest α.
_USUAL_NODES = 400
# log(1+z) − z = −z²/2 + z³/3 − …, to double precision for |z| below the limit.
_SERIES_LIMIT = 0.01
_SERIES = [0, 0, *(-((-1) ** power) / power for power in range(2, 10))]


class _Wright(NamedTuple):
    """The density's parameters and its origin, each a column with a row for each model."""

    alpha_1: Floats
    alpha_2: Floats
    sigma: Floats
    x0: Floats
    y0: Floats


def diffusion_density(model: Model, x: ArrayLike) -> Floats:
    """Return Wright's density of allele 1's frequency at `x`, normalised over [0, 1].

    It is proportional to x^(α1−1)·(1−x)^(α2−1)·e^(σx), where σ = n·Σ log(S1/S2) over the stages.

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
    wright = _wright(_covered(model, "Wright's density"))
    x = _frequencies(x)
    alpha_1, alpha_2, sigma, x0, y0 = (float(column[0, 0]) for column in wright)
    # Of the two ways to subtract, take one that is exact near the origin.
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
    mass = _integrals(wright)[0, 0]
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


def diffusion_means(models: ModelBlock) -> Floats:
    """Return both mean frequencies of two-allele models, of shape (models, 2)."""
    means = np.empty((len(models), 2))
    wright = _wright(models)
    for rows in chunks(len(models), CHUNK // (4 * _USUAL_NODES)):
        _, *moments = _integrals(_Wright(*(column[rows] for column in wright)))
        means[rows] = np.column_stack(moments)
    return np.asarray(means / means.sum(axis=1, keepdims=True))


def _wright(models: ModelBlock) -> _Wright:
    """Put the origin at the one mode of x^(α1+1)·y^(α2+1)·e^(σx), a quadratic's root in x/y."""
    alpha_1, alpha_2 = models.alpha[:, :1], models.alpha[:, 1:]
    sigma = models.n * models.constant_fitness("Wright's density").log_advantage(0, 1)[:, None]
    a, b = alpha_1 + 1, alpha_2 + 1
    odds = np.sqrt(a / b) * np.exp(np.arcsinh((a - b + sigma) / (2 * np.sqrt(a * b))))
    return _Wright(alpha_1, alpha_2, sigma, odds / (1 + odds), 1 / (1 + odds))


def _integrals(wright: _Wright) -> Floats:
    """Return the integrals of 1, x and y against the density, over x0^α1·y0^α2·e^(σ·x0).

    They come from the trapezoid rule in t, where logit x = logit x0 + width·sinh t. The nodes are
    thus dense in the narrowest peak, and still reach the far tails that a small α makes.
    """
    alpha_1, alpha_2, sigma, x0, y0 = wright
    width = 1 / np.sqrt(np.maximum(1, (alpha_1 + 1) * y0**2 + (alpha_2 + 1) * x0**2))
    left, right = (
        int(np.arcsinh((100 / alpha + 200) / width).max() / _STEP) for alpha in (alpha_1, alpha_2)
    )
    t = _STEP * np.arange(-left, right + 1)
    log_x_below, log_y_below = _log_shares(x0, y0, width * np.sinh(t[:left]))
    log_y_above, log_x_above = _log_shares(y0, x0, -width * np.sinh(t[left:]))
    log_x, log_y = np.hstack([log_x_below, log_x_above]), np.hstack([log_y_below, log_y_above])
    distance = np.hstack([x0 * np.expm1(log_x_below), -y0 * np.expm1(log_y_above)])
    weight = np.exp(alpha_1 * log_x + alpha_2 * log_y + sigma * distance)
    weight *= _STEP * width * np.cosh(t)
    x, y = x0 * np.exp(log_x), y0 * np.exp(log_y)
    return np.array([weight.sum(axis=1), np.vecdot(weight, x), np.vecdot(weight, y)])


def _log_shares(x0: Floats, y0: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """Return log(x/x0) and log(y/y0) where logit x = logit x0 + shift, for shift ≤ 0."""
    loss, kept = -np.expm1(shift), np.exp(shift)
    log_y = np.log1p(x0 * loss / (y0 + x0 * kept))
    # log(x/x0) is also shift + log_y, but those two cancel while x stays near 1.
    near = -np.log1p(y0 * loss / np.maximum(kept, 1e-100))
    return np.where(kept > 1e-100, near, shift + log_y), log_y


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
