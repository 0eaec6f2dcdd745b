"""The integrals of Wright's stationary density for two alleles, x^(α1−1)·(1−x)^(α2−1)·e^(σx).

Here σ = n·Σ log(S1/S2), summed over the stages. The normaliser is a confluent hypergeometric
function, which libraries get wrong over much of the allowed range. So the density is integrated
numerically, relative to its value at an *origin* x0 in its bulk. Throughout, y = 1 − x is kept as a
number of its own, so that both ends of the interval keep their digits.
"""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import CHUNK, Floats, chunks
from moran_pipeline.model.block import ModelBlock

_STEP = 1 / 32
# The integrand has at least this many nodes, and up to ten times as many at the smallest α.
_USUAL_NODES = 400


class Wright(NamedTuple):
    """The density's parameters and its origin, each a column with a row for each model."""

    alpha_1: Floats
    alpha_2: Floats
    sigma: Floats
    x0: Floats
    y0: Floats


def diffusion_means(models: ModelBlock) -> Floats:
    """Return both mean frequencies of two-allele models, of shape (models, 2)."""
    means = np.empty((len(models), 2))
    wright = wright_of(models)
    for rows in chunks(len(models), CHUNK // (4 * _USUAL_NODES)):
        _, *moments = integrals(Wright(*(column[rows] for column in wright)))
        means[rows] = np.column_stack(moments)
    return np.asarray(means / means.sum(axis=1, keepdims=True))


def wright_of(models: ModelBlock) -> Wright:
    """Return the parameters of each model's density.

    The origin is the one mode of x^(α1+1)·y^(α2+1)·e^(σx), which solves a quadratic in x/y.
    """
    alpha_1, alpha_2 = models.alpha[:, :1], models.alpha[:, 1:]
    sigma = models.n * models.constant_fitness("Wright's density").log_advantage(0, 1)[:, None]
    a, b = alpha_1 + 1, alpha_2 + 1
    odds = np.sqrt(a / b) * np.exp(np.arcsinh((a - b + sigma) / (2 * np.sqrt(a * b))))
    return Wright(alpha_1, alpha_2, sigma, odds / (1 + odds), 1 / (1 + odds))


def integrals(wright: Wright) -> Floats:
    """Return the integrals of 1, x and y against the density, divided by x0^α1·y0^α2·e^(σ·x0).

    This is tanh-sinh quadrature: the trapezoid rule in t, where logit x = logit x0 + width·sinh t.
    The nodes are dense in the narrowest peak, and still reach the long tails of a small α.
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
