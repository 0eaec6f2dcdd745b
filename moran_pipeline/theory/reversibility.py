"""Which models satisfy detailed balance, and a cycle that proves it of those that do not."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from moran_pipeline.errors import InputError
from moran_pipeline.laws.currents import reversibility
from moran_pipeline.model.ergodicity import require_law
from moran_pipeline.model.kernels.constant_fitness import ConstantFitness
from moran_pipeline.model.kernels.kernel import Structure
from moran_pipeline.model.rational import State, is_exponential, rational_block, rational_kernel
from moran_pipeline.single_model import Model, read_counts, require_model
from moran_pipeline.wording import is_sequence, quoted


class Cycle(NamedTuple):
    """States that the chain can visit in turn and return from, and their `kolmogorov_ratio`."""

    states: tuple[State, ...]
    ratio: Fraction | float


def is_reversible(model: Model) -> bool:
    """Return whether the model satisfies detailed balance.

    A model of constant fitness is reversible if it has two alleles, or if selection acts neither at
    copying nor at mate choice. At n = 2 there is no mate to choose, so only copying counts. For
    any other such model, `witness_cycle` gives a cycle that proves it irreversible. The classical
    rule is irreversible if three or more alleles are not all equally fit.

    A game is reversible if `potential_form` applies to it. Other games, and models with a mutation
    matrix, are tested by Kolmogorov's criterion on short cycles.

    Parameters
    ----------
    model : Model
        Any model that has a stationary law.

    Returns
    -------
    bool
        Whether π(x)Q(x, y) = π(y)Q(y, x) for all states x and y.

    Raises
    ------
    ComputationError
        If those cycles do not decide the question.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> models = [mp.Model(scheme, 10, alpha=1, fitness=[1, 2, 3]) for scheme in ("I", "III")]
    >>> [mp.theory.is_reversible(model) for model in models]
    [False, True]
    """
    require_law(require_model(model).block)
    return bool(reversibility.is_reversible(model.block)[0])


def witness_cycle(model: Model) -> Cycle | None:
    """Return three states whose Kolmogorov ratio is not 1, or None if the model is reversible.

    Take two alleles j and l of unequal fitness, and a third allele i. The cycle starts from the
    state with k_i = n − 2 and k_j = k_l = 1. At n = 3, that is the paper's cycle. If it does not
    exist, or its ratio is 1, the cycle starts from k_i = n instead. For a game or a mutation
    matrix, the result is the first cycle that a search finds.

    Parameters
    ----------
    model : Model
        Any model.

    Returns
    -------
    Cycle or None
        The `states` and their `ratio`.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("I", 3, alpha=1, fitness=[1, 2, 3])
    >>> mp.theory.witness_cycle(model)
    Cycle(states=((1, 1, 1), (0, 1, 2), (1, 0, 2)), ratio=Fraction(25, 22))
    """
    models, n = require_model(model).block, model.n
    if is_reversible(model):
        return None
    if models.all_have(Structure.ONE_WAY):
        return Cycle(reversibility.one_way_cycle(models), math.inf)
    if not isinstance(models.kernel, ConstantFitness):
        triangle = reversibility.unbalanced_triangle(models)
        assert triangle is not None
        return Cycle(triangle, kolmogorov_ratio(model, triangle))
    stages = models.kernel.stages
    has_choice = models.kernel.parents.choices(n) > 1
    parents = [stage for stage in stages[: 1 + has_choice] if stage and stage.varies[0]]
    j, l = 0, next(i for i in range(1, model.alleles) if parents[0].excess(i, 0)[0])  # noqa: E741
    i = 2 if l == 1 else 1

    state = partial(reversibility.widened, subset=(i, j, l), alleles=model.alleles)
    one_j, one_l = state((n - 1, 1, 0)), state((n - 1, 0, 1))
    cycles = [(state((n, 0, 0)), one_j, one_l)]
    if n > 2:
        cycles.insert(0, (state((n - 2, 1, 1)), one_l, one_j))
    found = (Cycle(cycle, kolmogorov_ratio(model, cycle)) for cycle in cycles)
    return next(cycle for cycle in found if cycle.ratio != 1)


def kolmogorov_ratio(model: Model, cycle: Iterable[Iterable[int]]) -> Fraction | float:
    """Return the probability of going round a cycle, divided by that of going round it backwards.

    By Kolmogorov's criterion, a model is reversible if and only if this is 1 for every cycle. The
    result is exact, with each parameter read as the decimal that it prints as. With `beta`, fitness
    is irrational, and the result has 100 digits.

    Parameters
    ----------
    model : Model
        Any model.
    cycle : sequence of states
        Each has a count for each allele, and is one update away from the next.

    Returns
    -------
    fractions.Fraction
        The ratio. It is `math.inf` if some step has no way back.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> model = mp.Model("II", 3, alpha=1, fitness=[1, 2, 3])
    >>> mp.theory.kolmogorov_ratio(model, [(1,1,1), (2,0,1), (2,1,0)])
    Fraction(9, 10)
    """
    states = _read_cycle(require_model(model), cycle)
    kernel = rational_kernel(rational_block(model.block).kernel, states)
    edges = list(zip(states, [*states[1:], states[0]], strict=True))
    for x, y in edges:
        if x != y and not kernel[x].get(y):
            raise InputError(f"cycle: one update cannot lead from {x} to {y}")
    if any(x != y and not kernel[y][x] for x, y in edges):
        return math.inf
    ratio = reversibility.cycle_ratio(kernel, states)
    if is_exponential(model.block) and abs(ratio - 1) < reversibility.ROUNDING:
        return Fraction(1)
    return ratio


def _read_cycle(model: Model, cycle: Iterable[Iterable[int]]) -> list[State]:
    if not (is_sequence(cycle) and (rows := list(cycle))):
        raise InputError(f"cycle: a list of one or more states is needed, not {quoted(cycle)}")
    states = [read_counts(row, model) for row in rows]
    for state in states:
        if len(state) != model.alleles or sum(state) != model.n:
            raise InputError(
                f"cycle: a state is {model.alleles} counts that sum to {model.n}, not {state}"
            )
    return states
