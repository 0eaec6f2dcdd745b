"""Which values of mutation and selection make a model, checked a block at a time."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.parameters import (
    FORMS,
    MAX_ALLELES,
    MAX_ALPHA,
    MAX_FITNESS_RATIO,
    MIN_ALLELES,
    MIN_ALPHA,
    PARAMETERS,
)
from moran_pipeline.model.schemes import MECHANISMS
from moran_pipeline.wording import counted

# A value typed at a limit can land just past it in binary, as 1/(1 − 0.999999) does.
_ROUNDING = 1 + 1e-9


_WITHOUT_MUTATION = (
    "without mutation there is no unique stationary law; "
    "see the measure `fixation_probability` for that case"
)


class Fault(NamedTuple):
    """A rule on one form of a parameter, and the rows of a block that break it."""

    form: str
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


def reworded_for_fixation(message: str) -> str:
    """Return a refusal as it should read for someone who has asked for fixation."""
    return message.replace(
        _WITHOUT_MUTATION, "fixation switches mutation off itself, so give any positive value"
    )


def _mutation_rules(models: ModelBlock) -> Iterator[Fault]:
    def rule(cause: str, broken: Booleans) -> Fault:
        return Fault(form, cause, np.asarray(broken.any(axis=1)))

    ((form, given),) = (item for item in models.given.items() if item[0] in FORMS["mutation"])
    yield rule(f"{form} must be positive", given < 0)
    yield rule(f"{form} must be positive: {_WITHOUT_MUTATION}", given == 0)
    if form == "u":
        yield rule(
            f"Σu, the sum of u over all {models.alleles} alleles, must be below 1",
            given.sum(axis=1, keepdims=True) >= 1,
        )
    yield rule(
        {"u": "alpha = 2(n−1)u/(1−Σu)", "alpha_total": "alpha = alpha_total/m"}.get(form, form)
        + " must be within the limits 1e-20 to 1e12",
        (models.alpha < MIN_ALPHA / _ROUNDING) | (models.alpha > MAX_ALPHA * _ROUNDING),
    )


def _selection_rules(models: ModelBlock) -> Iterator[Fault]:
    for form in (form for form in models.given if form in FORMS["selection"]):
        parameter = PARAMETERS[form]
        values = models.given_stages[parameter.stage].values if parameter.stage else models.fitness
        smallest, largest = values.min(axis=1), values.max(axis=1)
        at = f" at {MECHANISMS[parameter.stage]}" if parameter.stage else ""
        formula = ", and 1 + ε·advantage is not" * parameter.scales_advantage
        yield Fault(form, f"fitness{at} must be positive{formula}", smallest <= 0)
        yield Fault(
            form,
            f"the largest fitness{at} over the smallest is past the limit of 1e6",
            ~(largest / smallest <= MAX_FITNESS_RATIO * _ROUNDING),
        )


def agreed_alleles(lengths: Mapping[str, int], stated: int | None) -> int:
    """Return the number of alleles on which the vectors and `alleles` agree, by default 2."""
    counts = lengths if stated is None else {**lengths, "alleles": stated}
    (first, alleles), *others = counts.items() or [("", MIN_ALLELES)]
    gives = f"`{first}` gives {counted(alleles, 'allele')}"
    for name, count in others:
        if count != alleles:
            raise InputError(f"{gives} against {counted(count, 'allele')} in `{name}`")
    if not MIN_ALLELES <= alleles <= MAX_ALLELES:
        raise InputError(f"{gives}; the limits are {MIN_ALLELES} to {MAX_ALLELES}")
    return alleles
