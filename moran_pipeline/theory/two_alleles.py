"""The paper's laws for two alleles, in product, beta and hypergeometric form."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.solvers.birth_death_steps import log_steps
from moran_pipeline.markov.log_weights import running_sum
from moran_pipeline.model.rational import rational_block
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.single_model import Model
from moran_pipeline.theory.assumptions import exact_fitness, one_fitness, two_alleles
from moran_pipeline.theory.signed_logs import SignedLog, SignedLogs, log_of, log_rising

# A slope that is this small beside its terms counts as zero, as the parameters were rounded.
_SINGULAR = Fraction(1, 10**15)


class BirthDeath(NamedTuple):
    """λ_k = Q(k, k+1) and μ_k = Q(k, k−1), for k = 0, 1, …, n."""

    birth: Floats
    death: Floats


def birth_death_probabilities(model: Model) -> BirthDeath:
    """Return the chances that one update raises and lowers the count of allele 1.

    Parameters
    ----------
    model : Model
        A model with two alleles.

    Returns
    -------
    BirthDeath
        The arrays `birth` and `death`, for 0, 1, …, n copies.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("neutral", 2, alpha=1)
    >>> mp.theory.birth_death_probabilities(model)
    BirthDeath(birth=array([0.25, 0.25, 0.  ]), death=array([0.  , 0.25, 0.25]))
    """
    models = two_alleles(model, "a birth–death chain")
    up, down = models.kernel.birth_death_rates()
    return BirthDeath(up[0], down[0])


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
    """Return the stationary law of two alleles as a product, for any scheme.

    The probability of k copies of allele 1 is

        π_k = [ν_k·(S1/S2)^k]·C(n,k)·Π_(r<k) (a₊ + b₊·r)/(a₋ − b₋·r) / Z.

    The factor in square brackets is present only if selection acts at death, and
    ν_k = k/S1 + (n−k)/S2. Under Scheme II, the four coefficients are the paper's A1, B1, C2 and D2,
    and Z is its Z_II in product form. Under the combined scheme, Z is its Z_C.

    Parameters
    ----------
    model : Model
        A model with two alleles.

    Returns
    -------
    ProductForm
        The coefficients are `a_plus`, `b_plus`, `a_minus` and `b_minus`. The `weights` are Z·π_k,
        and `normaliser` is their sum Z. Each of those two has a `sign` and a `log`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("II", 3, u=0.25, fitness=[2, 1])
    >>> mp.theory.product_form(model)[:4]
    (0.5, 0.75, 1.0, 0.0)
    """
    one_fitness(two_alleles(model, "the product form"), "the product form")
    steps = log_steps(model.block)[0]
    coarse, fine = running_sum(steps)
    log_nu_0 = log_of(model.n / exact_fitness(model)[1]) if model.block.stages.death else 0
    weights = SignedLogs(1, coarse + (fine + log_nu_0))
    a_plus, b_plus, a_minus, b_minus = map(float, _coefficients(model)[:4])
    return ProductForm(a_plus, b_plus, a_minus, b_minus, weights, weights.total())


def beta_form(model: Model) -> BetaForm:
    """Return the stationary law of two alleles as a weighted beta-binomial law, for any scheme.

    With the rising factorial (β)_k, the probability of k copies of allele 1 is

        π_k = [ν_k]·C(n,k)·θ^k·(β1)_k·(β2)_(n−k) / Z.

    In the notation of `product_form`, θ = [S1/S2]·b₊/b₋, β1 = a₊/b₊ and β2 = a₋/b₋ − (n−1). Factors
    in square brackets are present only if selection acts at death. The paper's names for
    (θ, β1, β2; Z) are

        neutral   (1, α1, α2; Z_0)
        I         (S1/S2, α̃1, α̃2; Z_I)
        II        (θ_II, β1, β2; Z_II)
        III       (S1/S2, α1, α2; Z_III), whose weights have the further factor S2^n
        combined  (θ_C, β₊, β₋; Z̃_C)

    Parameters
    ----------
    model : Model
        A model with two alleles.

    Returns
    -------
    BetaForm
        The parameters are `theta`, `beta_1` and `beta_2`. The `weights` are Z·π_k, and `normaliser`
        is their sum Z. Each of those two has a `sign` and a `log`.

    Raises
    ------
    InputError
        If b₊ or b₋ is zero, as under Scheme II at ε = (n−1)/α2. For a larger ε the form exists
        again, but θ and β2 are negative, and so is Z if n is odd.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("I", 100, alpha=2, fitness=[4, 1])
    >>> mp.theory.beta_form(model)[:3]
    (4.0, 1.25, 5.0)
    """
    one_fitness(two_alleles(model, "the beta form"), "the beta form")
    theta, beta_1, beta_2 = _effective_parameters(model)
    sign, log_factor = _rising(beta_2, model.n)
    if model.scheme is Scheme.III:
        log_factor += model.n * log_of(exact_fitness(model)[1])
    weights = SignedLogs(sign, product_form(model).weights.log + log_factor)
    return BetaForm(float(theta), float(beta_1), float(beta_2), weights, weights.total())


def hypergeometric_form(model: Model) -> HypergeometricForm:
    """Return the normaliser Z of `beta_form` in terms of Gauss's hypergeometric function.

    Let F = 2F1(−n, β1; 1−n−β2; θ), which is a finite sum of positive terms. Without selection at
    death, Z = (β2)_n·F. With it, Z = (β2)_n·(n·F/S2 + (1/S1 − 1/S2)·θ·F′), and Scheme III has the
    further factor S2^n.

    Parameters
    ----------
    model : Model
        A model with two alleles.

    Returns
    -------
    HypergeometricForm
        The arguments of F are `a`, `b`, `c` and `z`. `value` is F, `derivative` is its derivative
        in z, and `normaliser` is Z. Each of those three has a `sign` and a `log`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("I", 100, alpha=2, fitness=[4, 1])
    >>> mp.theory.hypergeometric_form(model)[:4]
    (-100, 1.25, -104.0, 4.0)
    """
    one_fitness(two_alleles(model, "the hypergeometric form"), "the hypergeometric form")
    n, beta = model.n, beta_form(model)
    terms = product_form(model).weights.log - _log_nu(model)
    value = SignedLogs(1, terms).total()
    slopes = terms[1:] + np.log(np.arange(1, n + 1) / abs(beta.theta))
    derivative = SignedLogs(1 if beta.theta > 0 else -1, slopes).total()
    c = float(1 - n - _effective_parameters(model)[2])
    return HypergeometricForm(-n, beta.beta_1, c, beta.theta, value, derivative, beta.normaliser)


def _rising(beta: Fraction, n: int) -> SignedLog:
    """Return (β)_n. In a beta form, its n factors have one sign."""
    if beta > 0:
        return SignedLog(1, log_rising(float(beta), n))
    return SignedLog(-1 if n % 2 else 1, log_rising(float(1 - n - beta), n))


def _log_nu(model: Model) -> Floats:
    k = np.arange(model.n + 1.0)
    if not model.block.stages.death:
        return np.zeros_like(k)
    return np.asarray(np.log(k / model.fitness[0] + k[::-1] / model.fitness[1]))


class _Coefficients(NamedTuple):
    """The four coefficients, and the slopes that b₊ and b₋ would be without mutation's term."""

    a_plus: Fraction
    b_plus: Fraction
    a_minus: Fraction
    b_minus: Fraction
    copying_plus: Fraction
    copying_minus: Fraction


def _coefficients(model: Model) -> _Coefficients:
    """Return the linear factors a₊ + b₊·k and a₋ − b₋·k of births and deaths.

    They are worked out in fractions, since b₊ and b₋ are differences that can cancel to nothing.
    """
    exact = rational_block(model.block, Fraction)
    n, (u_1, u_2) = model.n, exact.mutation.u[0]
    stages = exact.constant_fitness("the product form").stages
    (copy_1, copy_2), (mate_1, mate_2) = (s.values[0] if s else (1, 1) for s in stages[:2])
    eta, delta = (1 - u_1 - u_2) / (copy_1 + copy_2), mate_1 - mate_2
    plus, minus = eta * copy_1 * mate_1, eta * copy_2 * mate_2
    a_plus, a_minus = (n - 1) * u_1 * mate_2, (n - 1) * (u_2 * mate_2 + minus)
    return _Coefficients(a_plus, plus + u_1 * delta, a_minus, minus - u_2 * delta, plus, minus)


def _effective_parameters(model: Model) -> tuple[Fraction, Fraction, Fraction]:
    """Return θ, β1 and β2 of `beta_form`, or refuse a model that has none."""
    a_plus, b_plus, a_minus, b_minus, plus, minus = _coefficients(model)
    for name, slope, scale in (("b₊", b_plus, plus), ("b₋", b_minus, minus)):
        if abs(slope) <= _SINGULAR * scale:
            raise InputError(
                f"the beta form is singular, since {name} = 0 (at {model.block.describe(0)}); "
                "`product_form` and `stationary` still apply"
            )
    fitness_1, fitness_2 = exact_fitness(model)
    theta = b_plus / b_minus * (fitness_1 / fitness_2 if model.block.stages.death else 1)
    return theta, a_plus / b_plus, a_minus / b_minus - (model.n - 1)
