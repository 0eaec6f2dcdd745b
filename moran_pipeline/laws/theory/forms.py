"""The two-allele law in the paper's product, beta and hypergeometric forms.

Here k counts allele 1, and ν_k = k/S1 + (n−k)/S2. A factor in [brackets] is present only where
selection acts at death.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.laws.birth_death import log_ratios
from moran_pipeline.laws.theory.coefficients import (
    coefficients,
    effective_parameters,
    exact_fitness,
)
from moran_pipeline.laws.theory.rational import log_of
from moran_pipeline.laws.theory.signed_log import SignedLog, SignedLogs, log_rising
from moran_pipeline.laws.theory.two_alleles import two_alleles
from moran_pipeline.markov.log_weights import running_sum
from moran_pipeline.model.model import Model
from moran_pipeline.model.schemes import Scheme


class ProductForm(NamedTuple):
    """The coefficients, weights and normaliser that `product_form` returns."""

    a_plus: float
    b_plus: float
    a_minus: float
    b_minus: float
    weights: SignedLogs
    normaliser: SignedLog


class BetaForm(NamedTuple):
    """The effective parameters, weights and normaliser that `beta_form` returns."""

    theta: float
    beta_1: float
    beta_2: float
    weights: SignedLogs
    normaliser: SignedLog


class HypergeometricForm(NamedTuple):
    """F = 2F1(a, b; c; z), its derivative in z, and the normaliser of `beta_form`."""

    a: int
    b: float
    c: float
    z: float
    value: SignedLog
    derivative: SignedLog
    normaliser: SignedLog


def product_form(model: Model) -> ProductForm:
    """Return π_k = [ν_k·(S1/S2)^k]·C(n,k)·Π_(r<k) (a₊ + b₊·r)/(a₋ − b₋·r) / Z, for any scheme.

    Under II, the coefficients are the paper's A1, B1, C2 and D2, and Z is its Z_II in product form.
    Under combined, Z is its Z_C.

    >>> product_form(Model("II", 3, u=0.25, fitness=[2, 1]))[:4]
    (0.5, 0.75, 1.0, 0.0)
    """
    steps = log_ratios(two_alleles(model, "the product form"))[0]
    coarse, fine = running_sum(steps)
    log_nu_0 = log_of(model.n / exact_fitness(model)[1]) if model.scheme.at_death else 0
    weights = SignedLogs(1, coarse + (fine + log_nu_0))
    a_plus, b_plus, a_minus, b_minus = map(float, coefficients(model)[:4])
    return ProductForm(a_plus, b_plus, a_minus, b_minus, weights, weights.total())


def beta_form(model: Model) -> BetaForm:
    """Return π_k = [ν_k]·C(n,k)·θ^k·(β1)_k·(β2)_(n−k) / Z, for any scheme.

    θ = [S1/S2]·b₊/b₋, β1 = a₊/b₊ and β2 = a₋/b₋ − (n−1). In the paper, (θ, β1, β2; Z) are

        neutral   (1, α1, α2; Z_0)
        I         (S1/S2, α̃1, α̃2; Z_I)
        II        (θ_II, β1, β2; Z_II)
        III       (S1/S2, α1, α2; Z_III), whose weights have the further factor S2^n
        combined  (θ_C, β₊, β₋; Z̃_C)

    Raises `InputError` where b₊ or b₋ is zero, as under II at ε = (n−1)/α2. Past that point θ and
    β2 are negative, and so is Z if n is odd.

    >>> beta_form(Model("I", 100, alpha=2, fitness=[4, 1]))[:3]
    (4.0, 1.25, 5.0)
    """
    two_alleles(model, "the beta form")
    theta, beta_1, beta_2 = effective_parameters(model)
    sign, log_factor = _rising(beta_2, model.n)
    if model.scheme is Scheme.III:
        log_factor += model.n * log_of(exact_fitness(model)[1])
    weights = SignedLogs(sign, product_form(model).weights.log + log_factor)
    return BetaForm(float(theta), float(beta_1), float(beta_2), weights, weights.total())


def hypergeometric_form(model: Model) -> HypergeometricForm:
    """Return the terminating series F = 2F1(−n, β1; 1−n−β2; θ), which gives `beta_form`'s Z.

    Without selection at death, Z = (β2)_n·F. With it, Z = (β2)_n·(n·F/S2 + (1/S1 − 1/S2)·θ·F′),
    times S2^n under III. The terms of F are all positive, and are summed as logarithms.

    >>> hypergeometric_form(Model("I", 100, alpha=2, fitness=[4, 1]))[:4]
    (-100, 1.25, -104.0, 4.0)
    """
    n, beta = two_alleles(model, "the hypergeometric form").n, beta_form(model)
    terms = product_form(model).weights.log - _log_nu(model)
    value = SignedLogs(1, terms).total()
    slopes = terms[1:] + np.log(np.arange(1, n + 1) / abs(beta.theta))
    derivative = SignedLogs(1 if beta.theta > 0 else -1, slopes).total()
    c = float(1 - n - effective_parameters(model)[2])
    return HypergeometricForm(-n, beta.beta_1, c, beta.theta, value, derivative, beta.normaliser)


def _rising(beta: Fraction, n: int) -> SignedLog:
    """Return (β)_n. In a beta form, its n factors have one sign."""
    if beta > 0:
        return SignedLog(1, log_rising(float(beta), n))
    return SignedLog(-1 if n % 2 else 1, log_rising(float(1 - n - beta), n))


def _log_nu(model: Model) -> Floats:
    k = np.arange(model.n + 1.0)
    if not model.scheme.at_death:
        return np.zeros_like(k)
    return np.asarray(np.log(k / model.fitness[0] + k[::-1] / model.fitness[1]))
