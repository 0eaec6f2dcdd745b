"""Which values of mutation and selection make a model, checked a block at a time."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError
from moran_pipeline.model import limits
from moran_pipeline.model.block import ModelBlock


class Fault(NamedTuple):
    """A rule, and the rows of a block that break it."""

    kind: Literal["mutation", "selection"]
    cause: str
    rows: Booleans


def faults(models: ModelBlock) -> list[Fault]:
    """Return the rules that some model breaks. A row has at most one fault of each kind."""
    found: list[Fault] = []
    with np.errstate(all="ignore"):
        for rules in (_mutation_rules(models), _selection_rules(models)):
            sound = np.ones(len(models), dtype=bool)
            for fault in rules:
                if (rows := fault.rows & sound).any():
                    found.append(fault._replace(rows=rows))
                    sound &= ~rows
    return found


def _mutation_rules(models: ModelBlock) -> Iterator[Fault]:
    def rule(cause: str, broken: Booleans) -> Fault:
        return Fault("mutation", cause, np.asarray(broken.any(axis=1)))

    form, given = models.mutation_form, models.mutation
    yield rule(f"{form} must be positive", given < 0)
    yield rule(
        f"{form} must be positive: without mutation there is no unique stationary law; "
        "see the measure `fixation_probability` for that case",
        given == 0,
    )
    if form == "u":
        yield rule(
            f"Σu, the sum of u over all {models.alleles} alleles, must be below 1",
            given.sum(axis=1, keepdims=True) >= 1,
        )
    yield rule(
        ("alpha = 2(n−1)u/(1−Σu)" if form == "u" else "alpha")
        + " must be within the limits 1e-20 to 1e12",
        (models.alpha < limits.MIN_ALPHA / limits.ROUNDING_ALLOWANCE)
        | (models.alpha > limits.MAX_ALPHA * limits.ROUNDING_ALLOWANCE),
    )


def _selection_rules(models: ModelBlock) -> Iterator[Fault]:
    smallest, largest = models.fitness.min(axis=1), models.fitness.max(axis=1)
    formula = "" if models.selection_form == "fitness" else ", and 1 + ε·advantage is not"
    yield Fault("selection", f"fitness must be positive{formula}", smallest <= 0)
    yield Fault(
        "selection",
        "the largest fitness over the smallest is past the limit of 1e6",
        ~(largest / smallest <= limits.MAX_FITNESS_RATIO * limits.ROUNDING_ALLOWANCE),
    )


def agreed_alleles(counts: Mapping[str, int]) -> int:
    """Return the number of alleles that every named input implies, or 2 if there is none."""
    (first, alleles), *others = counts.items() or [("", limits.MIN_ALLELES)]
    for name, count in others:
        if count != alleles:
            raise InputError(
                f"`{first}` gives {_in_words(alleles)} against {_in_words(count)} in `{name}`"
            )
    if not limits.MIN_ALLELES <= alleles <= limits.MAX_ALLELES:
        raise InputError(
            f"`{first}` gives {_in_words(alleles)}; "
            f"the limits are {limits.MIN_ALLELES} to {limits.MAX_ALLELES}"
        )
    return alleles


def _in_words(alleles: int) -> str:
    return f"{alleles} allele{'' if alleles == 1 else 's'}"
