"""The curves that a `distribution` figure draws for one law, as probabilities of each count."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.figures.entries import Distribution
from moran_pipeline.figures.values import Overlay
from moran_pipeline.laws.block import LawBlock
from moran_pipeline.laws.marginals import sum_by_count
from moran_pipeline.laws.methods import stationary_laws
from moran_pipeline.laws.simulation import simulate_run
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.model import Model
from moran_pipeline.theory.diffusion import diffusion_density
from moran_pipeline.theory.weak_selection import weak_selection_law

_FEWEST_DENSITY_POINTS = 400


class Curve(NamedTuple):
    """Heights over counts that ascend, scaled so that they compare with probabilities."""

    counts: Floats
    heights: Floats


class Background(NamedTuple):
    """All that the neutral law of one allele's count depends on."""

    n: int
    own_alpha: float
    other_alpha: float

    @classmethod
    def of(cls, models: ModelBlock, allele: int) -> "Background":
        """Lump the other alleles, which without selection act as one."""
        alpha = models.alpha[0]
        return cls(models.n, float(alpha[allele - 1]), float(np.delete(alpha, allele - 1).sum()))


def exact_curve(laws: LawBlock, allele: int) -> Curve:
    """Return the law of an allele's count."""
    return _marginal(laws.probability[0], laws.models, allele)


def neutral_curve(background: Background) -> Curve:
    """Return the law of the allele's count without selection."""
    n, *alpha = background
    # The lumped α may be past the limit that `Model` puts on a single allele's.
    models = replace(Model("neutral", n, alpha=1).block, mutation=np.array([alpha]))
    return exact_curve(stationary_laws(models), 1)


def overlay_curve(overlay: Overlay, models: ModelBlock, entry: Distribution) -> Curve:
    """Return an approximation to the law of the entry's allele."""
    model = Model(**models.parameters(0))
    if overlay == "weak_selection":
        return _marginal(weak_selection_law(model), models, entry.allele)
    if overlay == "diffusion":
        return _wright(model, entry.allele)
    run = simulate_run(models, entry.updates, entry.seed, thin=entry.updates)
    visited = np.flatnonzero(visits := run.occupancy[entry.allele - 1])
    return Curve(visited.astype(np.float64), visits[visited] / entry.updates)


def _marginal(law: Floats, models: ModelBlock, allele: int) -> Curve:
    sums = sum_by_count(law[None], models.n, models.alleles, allele - 1)[0]
    return Curve(np.arange(models.n + 1, dtype=np.float64), sums)


def _wright(model: Model, allele: int) -> Curve:
    """Stop half an individual short of an end at which the density is infinite."""
    n = model.n
    counts = np.linspace(0, n, n * math.ceil(_FEWEST_DENSITY_POINTS / n) + 1)
    counts = counts[(counts >= (model.alpha[0] < 1) / 2) & (n - counts >= (model.alpha[1] < 1) / 2)]
    heights = diffusion_density(model, counts / n) / n
    return Curve(counts, heights) if allele == 1 else Curve(n - counts[::-1], heights[::-1])
