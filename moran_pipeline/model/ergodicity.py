"""Whether a model has a stationary law, which takes a chain of mutations from any allele to any.

Fixation, gradients, passages, transient laws and simulation need none.
"""

from collections.abc import Iterator

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import InputError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.parameters import kind_of
from moran_pipeline.model.validity import Fault, faults, first_faults

_NO_MUTATION = (
    "without mutation there is no unique stationary law; give a positive `alpha` or `u`, "
    "or ask only for what needs no law, such as `fixation_probability`"
)


def faults_for_law(models: ModelBlock) -> list[Fault]:
    """Return the rules that some model breaks, with those that a stationary law adds."""
    found = faults(models)
    is_valid = np.ones(len(models), dtype=bool)
    for fault in found:
        if kind_of(fault.form) in ("mutation", "mutation_matrix"):
            is_valid &= ~fault.rows
    return found + first_faults(_rules(models), is_valid)


def lacks_law(models: ModelBlock) -> bool:
    """Return whether some model has no stationary law."""
    return bool(_faults_of_valid(models))


def require_law(model: ModelBlock) -> None:
    """Refuse a model that has no stationary law, with the reason."""
    if found := _faults_of_valid(model):
        raise InputError(f"{found[0].cause} (at {model.describe(0)})")


def within_reach(leads: Booleans) -> Booleans:
    """Return whether any steps lead from allele i to j, given single steps at [model, i, j]."""
    reached = leads | np.eye(leads.shape[1], dtype=bool)
    while ((further := np.matmul(reached, reached)) != reached).any():
        reached = further
    return np.asarray(reached)


def _faults_of_valid(models: ModelBlock) -> list[Fault]:
    return first_faults(_rules(models), np.ones(len(models), dtype=bool))


def _rules(models: ModelBlock) -> Iterator[Fault]:
    mutation = models.mutation
    if (form := mutation.form) and not models.given[form].all():
        is_zero = models.given[form] == 0
        yield Fault(form, _NO_MUTATION, np.asarray(is_zero.all(axis=1)))
        for index in np.flatnonzero(is_zero.any(axis=0)).tolist():
            cause = (
                f"a stationary law needs a positive {form} for every allele: nothing mutates to "
                f"allele {index + 1}, so in the long run it is lost; give it a value such as 1e-15"
            )
            yield Fault(form, cause, is_zero[:, index], index + 1)
    if mutation.matrix is not None:
        reach = within_reach(mutation.matrix > 0)
        yield from _unreached(reach[:, 0], "from allele 1 to {}")
        yield from _unreached(reach[:, :, 0], "from {} to allele 1")


def _unreached(reached: Booleans, direction: str) -> Iterator[Fault]:
    """Yield a fault for each set of alleles that some model has not `reached`."""
    for pattern in np.unique(reached[~reached.all(axis=1)], axis=0):
        numbers = np.flatnonzero(~pattern) + 1
        alleles = f"allele{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"
        cause = (
            f"in mutation_matrix, no mutations lead {direction.format(alleles)}; "
            "for a stationary law, every allele must be within reach of every other"
        )
        yield Fault("mutation_matrix", cause, (reached == pattern).all(axis=1))
