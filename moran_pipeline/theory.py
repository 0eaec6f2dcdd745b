"""The results of Braha and de Aguiar's paper, a function each. Every function takes a `Model`."""

from moran_pipeline.laws.theory.diffusion import diffusion_density, diffusion_mean
from moran_pipeline.laws.theory.weak_selection import (
    weak_selection_centring,
    weak_selection_h,
    weak_selection_law,
)

__all__ = [
    "diffusion_density",
    "diffusion_mean",
    "weak_selection_centring",
    "weak_selection_h",
    "weak_selection_law",
]
