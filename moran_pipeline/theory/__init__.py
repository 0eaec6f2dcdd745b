"""The formulas of Braha and de Aguiar's paper, and one for games. Each takes a `Model`."""

from moran_pipeline.theory.diffusion import diffusion_density, diffusion_mean
from moran_pipeline.theory.games import potential_form
from moran_pipeline.theory.multiallelic import multiallelic_normaliser, multiallelic_weights
from moran_pipeline.theory.reversibility import is_reversible, kolmogorov_ratio, witness_cycle
from moran_pipeline.theory.trees import tree_law, tree_weights
from moran_pipeline.theory.two_alleles import (
    beta_form,
    birth_death_probabilities,
    hypergeometric_form,
    product_form,
)
from moran_pipeline.theory.weak_selection import (
    weak_selection_centring,
    weak_selection_h,
    weak_selection_law,
)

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
    "potential_form",
    "product_form",
    "tree_law",
    "tree_weights",
    "weak_selection_centring",
    "weak_selection_h",
    "weak_selection_law",
    "witness_cycle",
]


def __dir__() -> list[str]:
    return __all__
