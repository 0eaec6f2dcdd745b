"""Which values of mutation and selection make a model, checked a block at a time."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.mutation import Mutation
from moran_pipeline.model.parameters import (
    MAX_ALPHA,
    MAX_EXPONENT,
    MAX_FITNESS_RATIO,
    MAX_PAYOFF,
    MIN_ALPHA,
    MIN_CHANCE,
    PARAMETERS,
    PAST_BY_ROUNDING,
)
from moran_pipeline.model.reading.vectors import MAX_ALLELES, MIN_ALLELES
from moran_pipeline.model.schemes import MECHANISMS, Scheme
from moran_pipeline.wording import counted

# A smaller chance of no mutation is only the rounding of a sum such as 0.7 + 0.2 + 0.1.
_LEAST_UNCHANGED = 1e-14

MORE_PLAYERS = "a group cannot have more players than the population has individuals"
_ONE_FITNESS = "the classical rule has no stages, and takes one `epsilon`, `beta` or `fitness`"


class Fault(NamedTuple):
    """Why some `rows` of a block are invalid in a `form`, or in its entry for one `allele`."""

    form: str
    cause: str
    rows: Booleans
    allele: int | None = None


def faults(models: ModelBlock) -> list[Fault]:
    """Return the rules that some model breaks. A row has at most one fault of each kind."""
    every = np.ones(len(models), dtype=bool)
    with np.errstate(all="ignore"):
        mutation_rules = chain(_mutation_rules(models), _matrix_rules(models.mutation))
        return first_faults(mutation_rules, every) + first_faults(_selection_rules(models), every)


def first_faults(rules: Iterable[Fault], among: Booleans) -> list[Fault]:
    """Return the rules that are broken `among` some rows, with each row under its first alone."""
    found = []
    for fault in rules:
        rows = fault.rows & among
        if rows.any():
            found.append(fault._replace(rows=rows))
            among = among & ~rows
    return found


def _mutation_rules(models: ModelBlock) -> Iterator[Fault]:
    form = models.mutation.form
    if form is None:
        return

    def rule(cause: str, broken: Booleans) -> Fault:
        return Fault(form, cause, np.asarray(broken.any(axis=1)))

    given = models.given[form]
    yield rule(f"{form} must be positive, or 0", given < 0)
    # With a matrix, the limits are on the products of u with its entries.
    is_limited = ~models.mutation.has_matrix[:, None] | (form != "u")
    if form == "u":
        yield rule(
            f"Σu, the sum of u over all {models.alleles} alleles, must be below 1",
            is_limited & (given.sum(axis=1, keepdims=True) >= 1),
        )
    too_small = (given > 0) & (models.mutation.stated_alpha < MIN_ALPHA / PAST_BY_ROUNDING)
    too_large = models.mutation.stated_alpha > MAX_ALPHA * PAST_BY_ROUNDING
    is_outside = is_limited & (too_small | too_large)
    formulas = {"u": models.rule.alpha_formula, "alpha_total": "alpha_total/m"}
    alpha = f"alpha = {formulas[form]}" if form in formulas else form
    yield rule(f"{alpha} must be within the limits 1e-20 to 1e12", is_outside)


def _matrix_rules(mutation: Mutation) -> Iterator[Fault]:
    def by_row(cause: str, entries: Booleans) -> Iterator[Fault]:
        broken = np.asarray(entries.any(axis=2))
        for row in np.flatnonzero(broken.any(axis=0)).tolist():
            named = f"row {row + 1} of mutation_matrix {cause}"
            yield Fault("mutation_matrix", named, broken[:, row] & mutation.has_matrix)

    if mutation.matrix is None:
        return
    yield from by_row("has a negative rate", mutation.matrix < 0)
    if mutation.form:
        too_much = "gives probabilities u_i·R_ci that sum to 1 or more; they must sum to less"
    else:
        too_much = (
            "sums to 1 or more beside its diagonal; without `u`, `alpha` or `alpha_total`, "
            "its entries are the probabilities themselves"
        )
    unchanged = mutation.chances.diagonal(axis1=1, axis2=2)[:, :, None]
    yield from by_row(too_much, ~(unchanged > _LEAST_UNCHANGED))
    is_possible = (mutation.matrix > 0) & (mutation.stated_u != 0)[:, None]
    is_faint = is_possible & (mutation.chances < MIN_CHANCE)
    yield from by_row("gives a probability below the limit of 1e-60", is_faint)


def _selection_rules(models: ModelBlock) -> Iterator[Fault]:
    lowest, highest = models.payoffs.range
    is_game = models.payoffs.is_game
    yield Fault("players", MORE_PLAYERS, np.full(len(models), models.payoffs.players > models.n))
    scaled = "the payoffs" if is_game.any() else "`advantage`"
    for form in models.given:
        parameter = PARAMETERS[form]
        if parameter.kind != "selection":
            continue
        if parameter.stage and models.scheme is Scheme.CLASSICAL:
            yield Fault(form, _ONE_FITNESS, np.ones(len(models), dtype=bool))
        is_huge = is_game & (np.maximum(highest, -lowest) > MAX_PAYOFF)
        yield Fault(form, "the payoffs must be within the limits ±1e100", is_huge)
        fitness = models.fitnesses[parameter.stage]
        if fitness.strength is None:
            values = models.given[form]
        elif fitness.strength_name == "epsilon":
            # Every advantage is a mean of payoffs, and so lies between these.
            values = 1 + fitness.strength[:, None] * np.column_stack([lowest, highest])
        else:
            exponent = np.abs(fitness.strength) * (highest - lowest)
            is_within = exponent <= MAX_EXPONENT * PAST_BY_ROUNDING
            cause = f"|{form}| times the range of {scaled} is past the limit of 1e4"
            yield Fault(form, cause, ~is_within)
            continue
        subject = f"fitness at {MECHANISMS[parameter.stage]}" if parameter.stage else "fitness"
        smallest = values.min(axis=1)
        largest = values.max(axis=1)
        cause = f"{subject} must be positive"
        if parameter.scales_advantage:
            is_not = f"{cause}, and 1 + ε·payoff is not for every payoff; `beta` has no such limit"
            yield Fault(form, is_not, is_game & (smallest <= 0))
            cause += ", and 1 + ε·advantage is not"
        yield Fault(form, cause, smallest <= 0)
        # A ratio that is NaN is not within the limit either.
        is_within = largest / smallest <= MAX_FITNESS_RATIO * PAST_BY_ROUNDING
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
