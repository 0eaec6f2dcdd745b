"""The stationary law of any small model, in fractions, from the Markov chain tree theorem."""

from fractions import Fraction

from moran_pipeline.errors import InputError
from moran_pipeline.markov.direct.tree_theorem import in_tree_weights
from moran_pipeline.model.ergodicity import require_law
from moran_pipeline.model.rational import is_exponential, rational_block, rational_kernel
from moran_pipeline.model.states import all_states, count_states, largest_n
from moran_pipeline.single_model import Model, require_model

# The fractions grow with the number of states, and at this many can have thousands of digits.
MAX_TREE_STATES = 60


def tree_weights(model: Model) -> list[Fraction]:
    """Return the weight τ(k) that the Markov chain tree theorem gives each state k.

    τ(k) is a sum over all spanning trees of the states whose edges lead towards k. Each tree adds
    the product of the probabilities Q(x, y) of its edges. The result is exact, with each parameter
    read as the decimal that it prints as, so that 0.1 is 1/10.

    Parameters
    ----------
    model : Model
        A model with up to 60 states.

    Returns
    -------
    list of fractions.Fraction
        τ, in the order of the states.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("neutral", 2, alpha=1)
    >>> mp.theory.tree_weights(model)
    [Fraction(1, 16), Fraction(1, 16), Fraction(1, 16)]
    """
    n, alleles = require_model(model).n, model.alleles
    if count_states(n, alleles) > MAX_TREE_STATES:
        fits = largest_n(alleles, MAX_TREE_STATES)
        raise InputError(
            f"the tree theorem is limited to {MAX_TREE_STATES} states, and n={n} with {alleles} "
            f"alleles has more; {f'n={fits} fits' if fits > 1 else 'no n fits'}"
        )
    require_law(model.block)
    if is_exponential(model.block):
        raise InputError("the tree theorem gives fractions, which exp(β·advantage) is not")
    states = [tuple(state) for state in all_states(n, alleles).tolist()]
    weights = in_tree_weights(rational_kernel(rational_block(model.block).kernel, states))
    return [weights[state] for state in states]


def tree_law(model: Model) -> list[Fraction]:
    """Return the stationary law in exact fractions: π(k) = τ(k)/Στ, with τ from `tree_weights`.

    Parameters
    ----------
    model : Model
        A model with up to 60 states.

    Returns
    -------
    list of fractions.Fraction
        π, in the order of the states.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 2, alpha=1, epsilon=0.1)
    >>> mp.theory.tree_law(model)
    [Fraction(20, 63), Fraction(1, 3), Fraction(22, 63)]
    """
    weights = tree_weights(model)
    total = sum(weights)
    return [weight / total for weight in weights]
