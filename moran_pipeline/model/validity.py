"""Which values of mutation and selection make a model, checked a block at a time."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.game_fitness import payoff_range
from moran_pipeline.model.parameters import (
    FORMS,
    MAX_ALLELES,
    MAX_ALPHA,
    MAX_EXPONENT,
    MAX_FITNESS_RATIO,
    MAX_PAYOFF,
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
# How messages write α where mutation is given in another form.
_ALPHA_FROM = {"u": "alpha = 2(n−1)u/(1−Σu)", "alpha_total": "alpha = alpha_total/m"}


class Fault(NamedTuple):
    """A rule on a parameter's form, the rows of a block that break it, and any one allele."""

    form: str
    cause: str
    rows: Booleans
    allele: int | None = None


def faults(models: ModelBlock) -> list[Fault]:
    """Return the rules that some model breaks. A row has at most one fault of each kind."""
    found: list[Fault] = []
    with np.errstate(all="ignore"):
        for rules in (_mutation_rules(models), _selection_rules(models)):
            sound = np.ones(len(models), dtype=bool)
            for fault in rules:
                rows = fault.rows & sound
                if rows.any():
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

    form = next(name for name in models.given if name in FORMS["mutation"])
    given = models.given[form]
    yield rule(f"{form} must be positive", given < 0)
    is_zero = given == 0
    yield rule(f"{form} must be positive: {_WITHOUT_MUTATION}", is_zero.all(axis=1, keepdims=True))
    for index in np.flatnonzero(is_zero.any(axis=0)).tolist():
        cause = (
            f"{form} must be positive for every allele: nothing mutates to allele {index + 1}, "
            "so in the long run it is lost; give it a small value, such as 1e-15"
        )
        yield Fault(form, cause, is_zero[:, index], index + 1)
    if form == "u":
        yield rule(
            f"Σu, the sum of u over all {models.alleles} alleles, must be below 1",
            given.sum(axis=1, keepdims=True) >= 1,
        )
    too_small = models.alpha < MIN_ALPHA / _ROUNDING
    too_large = models.alpha > MAX_ALPHA * _ROUNDING
    alpha = _ALPHA_FROM.get(form, form)
    yield rule(f"{alpha} must be within the limits 1e-20 to 1e12", too_small | too_large)


def _selection_rules(models: ModelBlock) -> Iterator[Fault]:
    lowest, highest = payoff_range(models.payoff)
    scaled = "the payoffs" if models.payoff.shape[2] > 1 else "`advantage`"
    for form in models.given:
        parameter = PARAMETERS[form]
        if parameter.kind != "selection":
            continue
        is_huge = models.is_game & (np.maximum(highest, -lowest) > MAX_PAYOFF)
        yield Fault(form, "the payoffs must be within the limits ±1e100", is_huge)
        fitness = models.fitnesses[parameter.stage]
        if fitness.strength is None:
            values = models.given[form]
        elif fitness.strength_name == "epsilon":
            # Among others who all carry one allele, an advantage is a single payoff.
            values = 1 + fitness.strength[:, None] * np.column_stack([lowest, highest])
        else:
            is_within = np.abs(fitness.strength) * (highest - lowest) <= MAX_EXPONENT * _ROUNDING
            cause = f"|{form}| times the range of {scaled} is past the limit of 100"
            yield Fault(form, cause, ~is_within)
            continue
        subject = f"fitness at {MECHANISMS[parameter.stage]}" if parameter.stage else "fitness"
        smallest = values.min(axis=1)
        largest = values.max(axis=1)
        cause = f"{subject} must be positive"
        if parameter.scales_advantage:
            is_not = f"{cause}, and 1 + ε·payoff is not for every payoff; `beta` has no such limit"
            yield Fault(form, is_not, models.is_game & (smallest <= 0))
            cause += ", and 1 + ε·advantage is not"
        yield Fault(form, cause, smallest <= 0)
        # A ratio that is NaN is not within the limit either.
        is_within = largest / smallest <= MAX_FITNESS_RATIO * _ROUNDING
        cause = f"the largest {subject} over the smallest is past the limit of 1e6"
        yield Fault(form, cause, ~is_within)


def agreed_alleles(lengths: Mapping[str, int], stated: int | None) -> int:
    """Return the number of alleles on which the vectors and `alleles` agree, by default 2."""
    counts = dict(lengths)
    if stated is not None:
        counts["alleles"] = stated
    if not counts:
        return MIN_ALLELES
    (first, alleles), *others = counts.items()
    gives = f"`{first}` gives {counted(alleles, 'allele')}"
    for name, count in others:
        if count != alleles:
            raise InputError(f"{gives} against {counted(count, 'allele')} in `{name}`")
    if not MIN_ALLELES <= alleles <= MAX_ALLELES:
        raise InputError(f"{gives}; the limits are {MIN_ALLELES} to {MAX_ALLELES}")
    return alleles
