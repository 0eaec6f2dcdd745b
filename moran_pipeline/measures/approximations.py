"""How well the first-order law and Wright's diffusion stand in for π."""

import numpy as np

from moran_pipeline.arrays import Floats, chunks, row_dot
from moran_pipeline.laws.block import LawBlock, shared
from moran_pipeline.laws.cost import Cost, Shape
from moran_pipeline.laws.product_form import contrast_of
from moran_pipeline.measures.gaps import gaps
from moran_pipeline.measures.registry import measure
from moran_pipeline.theory.diffusion import diffusion_means
from moran_pipeline.theory.weak_selection import first_order_tilt, has_expansion


def _first_order_cost(shape: Shape) -> Cost:
    """Return the cost of each of two measures, which share one pass."""
    has_harmonic_terms = shape.scheme.at_copying or shape.scheme.at_mating
    return Cost((1.8e-8 if has_harmonic_terms else 6e-9) * shape.states, 16.0 * shape.states)


def _diffusion_cost(shape: Shape) -> Cost:
    return Cost(5e-5 if shape.alleles == 2 else 0)


@measure("error of the first-order law", r"d_{\mathrm{TV}}(\pi, \pi_1)", cost=_first_order_cost)
def weak_selection_error(laws: LawBlock) -> Floats:
    """The total variation between π and the unclipped first-order law in ε = S1/S2 − 1. Defined
    for two alleles, and for the schemes neutral and III where S2 = … = Sm; otherwise NaN.
    """
    return _first_order_sums(laws)[0]


@measure("negative mass of the first-order law", r"\sum \max(-\pi_1, 0)", cost=_first_order_cost)
def weak_selection_negative_mass(laws: LawBlock) -> Floats:
    """How much probability the first-order law puts below zero, as a positive number. NaN where
    `weak_selection_error` is.
    """
    return _first_order_sums(laws)[1]


@measure(
    "mean frequency in the diffusion",
    r"\mathrm{E}_{\mathrm{W}}[x_{<i>}]",
    per="allele",
    cost=_diffusion_cost,
)
def diffusion_mean_frequency(laws: LawBlock) -> Floats:
    """The mean under Wright's density x^(α1−1) (1−x)^(α2−1) e^(σx), where
    σ = (number of stages)·n·log(S1/S2). NaN with more than two alleles.
    """
    if laws.models.alleles > 2:
        return np.full(laws.models.alpha.shape, np.nan)
    return diffusion_means(laws.models)


@shared
def _first_order_sums(laws: LawBlock) -> tuple[Floats, Floats]:
    defined = has_expansion(laws.models)
    error, negative = np.zeros((2, len(laws)))
    if defined.any():
        neutral, difference = contrast_of(laws), gaps(laws).difference
        tilt = first_order_tilt(laws.models, neutral.probability, neutral.mode)
        for part in chunks(tilt.shape[1]):
            weight = neutral.probability[:, part]
            error += np.abs(difference[:, part] - weight * tilt[:, part]).sum(axis=1) / 2
            negative += row_dot(weight, np.maximum(-1 - tilt[:, part], 0))
    return np.where(defined, error, np.nan), np.where(defined, negative, np.nan)
