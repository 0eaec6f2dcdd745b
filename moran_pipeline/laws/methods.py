"""Choosing the method for a model, and running it."""

from typing import get_args

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.laws.birth_death import birth_death_laws
from moran_pipeline.laws.block import LawBlock, Method
from moran_pipeline.laws.product_form import product_form_laws
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.schemes import Scheme


def best_method(scheme: Scheme, alleles: int, *, neutral: bool = False) -> Method:
    """Return the method for a model; `neutral` says that its fitnesses are all equal."""
    if alleles == 2:
        return "birth_death"
    return "product_form" if _has_product_form(scheme, neutral) else "elimination"


def method_for(models: ModelBlock) -> Method:
    """Return the best method that suits every row of a block."""
    return best_method(models.scheme, models.alleles, neutral=bool(models.is_neutral.all()))


def check_method(models: ModelBlock, method: str) -> None:
    """Refuse a method that does not exist, or does not apply to the models."""
    if method not in get_args(Method):
        raise InputError(
            f"unknown method `{method}`; {did_you_mean(str(method), get_args(Method))}"
        )
    if method == "birth_death" and models.alleles != 2:
        raise InputError(f"the method birth_death needs two alleles, not {models.alleles}")
    if method == "product_form" and not _has_product_form(models.scheme, models.is_neutral.all()):
        raise InputError(
            f"the method product_form needs Scheme III or no selection, not Scheme {models.scheme}"
        )


def stationary_laws(models: ModelBlock, method: Method | None = None) -> LawBlock:
    """Return the stationary laws of a block, by `method` or by the best that suits every row."""
    method = method or method_for(models)
    if method == "birth_death":
        return birth_death_laws(models)
    if method == "product_form":
        return product_form_laws(models)
    # Imported here, so that closed forms do not wait for numba.
    from moran_pipeline.laws.elimination import elimination_laws

    return elimination_laws(models)


def _has_product_form(scheme: Scheme, neutral: object) -> bool:
    return bool(neutral) or scheme in (Scheme.NEUTRAL, Scheme.III)
