"""Which values of mutation and selection make a model, checked a block at a time."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.numbers import counted
from moran_pipeline.model.parameters import (
    FORMS,
    MAX_ALLELES,
    MAX_ALPHA,
    MAX_FITNESS_RATIO,
    MIN_ALLELES,
    MIN_ALPHA,
    Kind,
)

# A value typed at a limit can land just past it in binary, as 1/(1 − 0.999999) does.
_ROUNDING = 1 + 1e-9


class Fault(NamedTuple):
    """A rule, and the rows of a block that break it."""

    kind: Kind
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

    ((form, given),) = (item for item in models.given.items() if item[0] in FORMS["mutation"])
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
        (models.alpha < MIN_ALPHA / _ROUNDING) | (models.alpha > MAX_ALPHA * _ROUNDING),
    )


def _selection_rules(models: ModelBlock) -> Iterator[Fault]:
    smallest, largest = models.fitness.min(axis=1), models.fitness.max(axis=1)
    formula = ", and 1 + ε·advantage is not" if models.uses_advantage else ""
    yield Fault("selection", f"fitness must be positive{formula}", smallest <= 0)
    yield Fault(
        "selection",
        "the largest fitness over the smallest is past the limit of 1e6",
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
