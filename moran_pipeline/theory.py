"""The results of Braha and de Aguiar's paper, a function each. Every function takes a `Model`."""

from moran_pipeline.laws.theory import reversibility as _reversibility
from moran_pipeline.laws.theory.diffusion import diffusion_density, diffusion_mean
from moran_pipeline.laws.theory.forms import beta_form, hypergeometric_form, product_form
from moran_pipeline.laws.theory.multiallelic import multiallelic_normaliser, multiallelic_weights
from moran_pipeline.laws.theory.reversibility import kolmogorov_ratio, witness_cycle
from moran_pipeline.laws.theory.trees import tree_law, tree_weights
from moran_pipeline.laws.theory.two_alleles import birth_death_probabilities
from moran_pipeline.laws.theory.weak_selection import (
    weak_selection_centring,
    weak_selection_h,
    weak_selection_law,
)
from moran_pipeline.model.model import Model, require_model

__all__ = [
    "beta_form",
    "birth_death_probabilities",
    "diffusion_density",
    "diffusion_mean",
    "hypergeometric_form",
    "is_reversible",
    "kolmogorov_ratio",
    "multiallelic_normaliser",
    "multiallelic_weights",
    "product_form",
    "tree_law",
    "tree_weights",
    "weak_selection_centring",
    "weak_selection_h",
    "weak_selection_law",
    "witness_cycle",
]


def is_reversible(model: Model) -> bool:
    """Return whether the model satisfies detailed balance.

    It does with two alleles, with equal fitnesses, under neutral and III, and under II and II+III
    at n = 2. For any other model, `witness_cycle` proves that it does not.

    >>> [is_reversible(Model(scheme, 10, alpha=1, fitness=[1, 2, 3])) for scheme in ("I", "III")]
    [False, True]
    """
    return bool(_reversibility.is_reversible(require_model(model).block)[0])


def __dir__() -> list[str]:
    return __all__
