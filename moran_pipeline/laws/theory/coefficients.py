"""The linear factors a₊ + b₊·k and a₋ − b₋·k of a two-allele chain's births and deaths.

They are worked out in fractions, since b₊ and b₋ are differences that can cancel to nothing.
"""

from fractions import Fraction
from typing import NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.laws.theory.rational import rational_block
from moran_pipeline.model.model import Model

# A slope that cancels to this share of its terms is zero, but for the rounding of the parameters.
_SINGULAR = Fraction(1, 10**15)


class Coefficients(NamedTuple):
    """The four coefficients, and the slopes that b₊ and b₋ would be without mutation's term."""

    a_plus: Fraction
    b_plus: Fraction
    a_minus: Fraction
    b_minus: Fraction
    copying_plus: Fraction
    copying_minus: Fraction


def exact_fitness(model: Model) -> list[Fraction]:
    """Return the fitness of each allele, with all the digits of a small ε."""
    return list(rational_block(model.block, Fraction).fitness[0])


def coefficients(model: Model) -> Coefficients:
    """Return the coefficients of `product_form`."""
    n, (u_1, u_2) = model.n, rational_block(model.block, Fraction).u[0]
    fitness, equal = exact_fitness(model), [Fraction(1), Fraction(1)]
    copy_1, copy_2 = fitness if model.scheme.at_copying else equal
    mate_1, mate_2 = fitness if model.scheme.at_mating else equal
    eta, delta = (1 - u_1 - u_2) / (copy_1 + copy_2), mate_1 - mate_2
    plus, minus = eta * copy_1 * mate_1, eta * copy_2 * mate_2
    a_plus, a_minus = (n - 1) * u_1 * mate_2, (n - 1) * (u_2 * mate_2 + minus)
    return Coefficients(a_plus, plus + u_1 * delta, a_minus, minus - u_2 * delta, plus, minus)


def effective_parameters(model: Model) -> tuple[Fraction, Fraction, Fraction]:
    """Return θ, β1 and β2 of `beta_form`, or refuse a model that has none."""
    a_plus, b_plus, a_minus, b_minus, plus, minus = coefficients(model)
    for name, slope, scale in (("b₊", b_plus, plus), ("b₋", b_minus, minus)):
        if abs(slope) <= _SINGULAR * scale:
            raise InputError(
                f"the beta form is singular, since {name} = 0 (at {model.block.describe(0)}); "
                "`product_form` and `stationary` still apply"
            )
    fitness_1, fitness_2 = exact_fitness(model)
    theta = b_plus / b_minus * (fitness_1 / fitness_2 if model.scheme.at_death else 1)
    return theta, a_plus / b_plus, a_minus / b_minus - (model.n - 1)
