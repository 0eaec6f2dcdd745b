"""The closed form for a game under selection at death. It is this package's, not the paper's."""

from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.laws.solvers.potential import (
    NEEDED,
    PotentialMethod,
    potential,
    potential_laws,
    split_payoff,
)
from moran_pipeline.measures.budget import check_has_law
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.selection.game_fitness import ExponentialGame
from moran_pipeline.model.states import all_states
from moran_pipeline.single_model import Model, require_model


class PotentialForm(NamedTuple):
    """The parts of the payoffs, the potential and the law that `potential_form` returns."""

    symmetric: Floats
    offsets: Floats
    potential: Floats
    probability: Floats
    log_probability: Floats


def potential_form(model: Model) -> PotentialForm:
    """Return the stationary law of a potential game under selection at death, with its parts.

    The payoffs must have the form A_ij = W_ij + r_i with a symmetric W. Those of two alleles always
    do. With the neutral law π0, the law and the potential Φ are then

        π(k) ∝ π0(k)·exp(β·Φ(k))·Σ_l k_l/S_l(k)
        Φ(k) = Σ_i r_i·k_i + Σ_i k_i·(Σ_l W_il·k_l − W_ii)/(2(n−1))

    Parameters
    ----------
    model : Model
        Such a game, or a constant advantage, with `beta` at death alone.

    Returns
    -------
    PotentialForm
        `symmetric` is W, and `offsets` is r, with r_1 = 0. The arrays `potential`, `probability`
        and `log_probability` have a value for each state.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("III", 2, alpha=1, beta=1, payoff=[[2, 0], [1, 1]])
    >>> form = mp.theory.potential_form(model)
    >>> form.offsets, form.potential
    (array([0., 1.]), array([2., 1., 2.]))
    """
    models = require_model(model).block
    check_has_law(models)
    game = ExponentialGame(model.n, np.array([model.beta_death]), models.payoffs)
    acts_at_birth = any(stage and stage.varies[0] for stage in models.stages[:2])
    is_potential = not np.isnan(model.beta_death) and game.has_potential[0]
    if acts_at_birth or not is_potential or not models.all_have(Structure.ANY_PARENT):
        raise InputError(f"the potential form needs {NEEDED} (at {models.describe(0)})")
    laws = potential_laws(models, game, PotentialMethod())
    payoff = models.payoffs.matrix("the potential form")
    values = potential(payoff, all_states(model.n, model.alleles), model.n)
    parts = (*split_payoff(payoff), values, laws.probability, laws.log_probability)
    return PotentialForm(*(part[0].astype(np.float64) for part in parts))
