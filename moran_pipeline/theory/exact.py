"""Numbers that a double cannot hold: fitnesses as exact fractions, and weights as logarithms."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.single_model import Model


def log_of(value: Fraction) -> float:
    """Return the logarithm of a positive fraction, with all its digits when it is near 1."""
    return math.log1p(value - 1) if value > 0.5 else math.log(value)


def require_papers_model(models: ModelBlock, subject: str) -> ModelBlock:
    """Return the models, or refuse a game or a mutation matrix in the name of `subject`."""
    if models.payoffs.is_game.any():
        raise InputError(f"{subject} assumes constant fitness, and `payoff` makes this a game")
    if models.mutation.has_matrix.any():
        raise InputError(f"{subject} assumes the paper's mutation, and no `mutation_matrix`")
    models.constant_fitness(subject)
    return models


def one_fitness(models: ModelBlock, subject: str) -> Fitness:
    """Return the fitness that all stages share, or refuse in the name of `subject`."""
    require_papers_model(models, subject)
    if not models.selection:
        raise InputError(
            f"{subject} assumes one fitness vector for all stages; give `epsilon` or `fitness` "
            f"(at {models.describe(0)})"
        )
    return models.selection


def exact_fitness(model: Model) -> list[Fraction]:
    """Return the fitness of each allele, with all the digits of a small ε."""
    fitness = one_fitness(model.block, "this formula of the paper")
    return [fitness.exact(0, allele) for allele in range(model.alleles)]


class SignedLog(NamedTuple):
    """The number sign·exp(log)."""

    sign: int
    log: float


class SignedLogs(NamedTuple):
    """The numbers sign·exp(log), one for each state. They share their sign."""

    sign: int
    log: Floats

    def total(self) -> SignedLog:
        """Return their sum."""
        from scipy.special import logsumexp

        return SignedLog(self.sign, float(logsumexp(self.log)))


def log_rising(a: float, n: int) -> float:
    """Return log (a)_n for a > 0, as a sum: a difference of log-gammas fails when a is large."""
    return float(np.log(a + np.arange(n)).sum())
