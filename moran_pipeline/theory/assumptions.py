"""Checks that a model meets the assumptions of one of the paper's formulas."""

from fractions import Fraction

from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.ergodicity import require_law
from moran_pipeline.model.schemes import Scheme
from moran_pipeline.model.selection.fitness import Fitness
from moran_pipeline.model.selection.strong_selection import NOT_STRONG
from moran_pipeline.single_model import Model, require_model


def two_alleles(model: Model, subject: str) -> ModelBlock:
    """Return the model's block, or refuse more than two alleles. `subject` names the formula."""
    if require_model(model).alleles != 2:
        raise InputError(f"{subject} needs two alleles, not {model.alleles}")
    return model.block


def require_papers_model(models: ModelBlock, subject: str) -> ModelBlock:
    """Return the models, or refuse what the paper lacks. `subject` names the formula."""
    if models.scheme is Scheme.CLASSICAL:
        raise InputError(f"{subject} assumes the paper's update rule, and not the classical one")
    if models.payoffs.is_game.any():
        raise InputError(f"{subject} assumes constant fitness, and `payoff` makes this a game")
    if models.mutation.has_matrix.any():
        raise InputError(f"{subject} assumes the paper's mutation, and no `mutation_matrix`")
    if models.is_strong.any():
        raise InputError(f"{subject} {NOT_STRONG}")
    require_law(models)
    models.constant_fitness(subject)
    return models


def one_fitness(models: ModelBlock, subject: str) -> Fitness:
    """Return the fitness that all stages share, or refuse a model whose stages differ."""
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
