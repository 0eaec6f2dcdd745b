"""With two alleles, the count k of allele 1 is a birth–death chain."""

from typing import NamedTuple

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernel import moves
from moran_pipeline.model.model import Model, require_model
from moran_pipeline.model.states import all_states


class BirthDeath(NamedTuple):
    """λ_k = Q(k, k+1) and μ_k = Q(k, k−1), for k = 0, 1, …, n."""

    birth: Floats
    death: Floats


def birth_death_probabilities(model: Model) -> BirthDeath:
    """Return the chances that one update raises and lowers the count of allele 1.

    >>> birth_death_probabilities(Model("neutral", 2, alpha=1))
    BirthDeath(birth=array([0.25, 0.25, 0.  ]), death=array([0.  , 0.25, 0.25]))
    """
    models = two_alleles(model, "a birth–death chain")
    by_born = {move.born: move.probability[0] for move in moves(models, all_states(model.n, 2))}
    return BirthDeath(by_born[0], by_born[1])


def two_alleles(model: Model, subject: str) -> ModelBlock:
    """Return the model's block, or refuse more alleles in the name of `subject`."""
    if require_model(model).alleles != 2:
        raise InputError(f"{subject} needs two alleles, not {model.alleles}")
    return model.block
