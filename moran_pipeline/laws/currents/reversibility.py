"""Whether a model satisfies detailed balance. Rounded flows cannot show that, so fractions do.

A kernel may state the answer. Otherwise Kolmogorov's criterion decides (Kelly, 1979): going round
any cycle of states must be as likely as going round it backwards. It is enough to test triangles,
because every cycle is a sum of them. In a triangle, one or two individuals pass through three
alleles, while all others stay as they are.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from math import prod
from typing import cast

import numpy as np

from moran_pipeline.arrays import Booleans
from moran_pipeline.errors import ComputationError
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.kernels.game import Game
from moran_pipeline.model.kernels.kernel import Kernel, Structure
from moran_pipeline.model.kernels.mutation_matrix import MatrixKernel
from moran_pipeline.model.rational import State, rational_block, rational_kernel
from moran_pipeline.model.selection.fitness import LONG_DIGITS
from moran_pipeline.model.selection.game_fitness import GameFitness, LinearGame

# A ratio this close to 1 may differ from it by the rounding of exp(β·advantage) alone.
ROUNDING = Fraction(1, 10 ** (LONG_DIGITS - 20))
# For constant fitness, or a game with ε at death, a triangle's criterion is a cubic polynomial in
# the counts of the other individuals. So it holds everywhere if it holds in all states in which at
# most three of those individuals differ from the rest.
_DEGREE = 3
_MOST_ALLELES = 6
_UNDECIDED = "the form of the kernel does not show whether it is reversible"


def is_reversible(models: ModelBlock) -> Booleans:
    """Return whether each model is reversible, or fail where that cannot be shown either way."""
    found = models.kernel.has(Structure.REVERSIBLE)
    for row in np.flatnonzero(~(found | models.kernel.has(Structure.IRREVERSIBLE))).tolist():
        found[row] = unbalanced_triangle(models[row : row + 1]) is None
    return found


def is_shown_reversible(model: ModelBlock) -> bool:
    """Return whether one model is known to be reversible."""
    with suppress(ComputationError):
        return bool(is_reversible(model)[0])
    return False


def unbalanced_triangle(model: ModelBlock) -> tuple[State, ...] | None:
    """Return three states that break the criterion, or None. Every move must have a way back."""
    if not isinstance(model.kernel, Game | MatrixKernel):
        raise ComputationError(_UNDECIDED)
    exact = cast(Game | MatrixKernel, rational_block(model).kernel)
    alleles = range(model.alleles)
    # If any triangle breaks the criterion, one among three alleles nearly always does.
    subsets: list[Sequence[int]] = list(combinations(alleles, 3))
    if 3 < model.alleles <= _MOST_ALLELES:
        subsets.append(alleles)
    is_exact = True
    for subset in subsets:
        for triangle, ratio in _triangles(exact.take(np.array([0]), np.array([subset]))):
            if abs(ratio - 1) > ROUNDING:
                return tuple(widened(state, subset, model.alleles) for state in triangle)
            is_exact &= ratio == 1
    if not (is_exact and _are_enough(model)):
        raise ComputationError(f"{_UNDECIDED}, and no short cycle shows that it is not")
    return None


def cycle_ratio(
    kernel: Mapping[State, Mapping[State, Fraction]], cycle: Sequence[State]
) -> Fraction:
    """Return the probability of going round a cycle, over that of going round it backwards."""
    edges = zip(cycle, [*cycle[1:], cycle[0]], strict=True)
    return prod((kernel[x][y] / kernel[y][x] for x, y in edges if x != y), start=Fraction(1))


def _triangles(exact: Kernel) -> Iterator[tuple[list[State], Fraction]]:
    """Yield the triangles near the state in which the first allele is fixed, with their ratios."""
    alleles = range(exact.shape[1])
    unit = np.eye(exact.shape[1], dtype=int)
    varied = min(_DEGREE, exact.n - 2)
    for others in combinations_with_replacement(alleles, varied):
        base = sum((unit[allele] for allele in others), (exact.n - 2 - varied) * unit[0])
        with_two = {
            (i, j): tuple((base + unit[i] + unit[j]).tolist()) for i, j in product(alleles, alleles)
        }
        kernel = rational_kernel(exact, sorted(set(with_two.values())))
        for i, j, k in combinations(alleles, 3):
            of_one = [[(fixed, i), (fixed, j), (fixed, k)] for fixed in alleles]
            for pairs in (*of_one, [(i, j), (j, k), (k, i)]):
                triangle = [with_two[pair] for pair in pairs]
                yield triangle, cycle_ratio(kernel, triangle)


def _are_enough(model: ModelBlock) -> bool:
    """Return whether the triangles that were tested prove the criterion for all others."""
    if model.alleles > _MOST_ALLELES:
        return False
    if model.n - 2 <= _DEGREE:
        return True
    acting = [stage if stage and stage.varies[0] else None for stage in model.stages]
    *births, death = acting
    if model.all_have(Structure.ANY_PARENT):
        return isinstance(death, LinearGame) and death.payoffs.is_linear and not any(births)
    return not any(isinstance(stage, GameFitness) for stage in acting)


def widened(state: State, subset: Sequence[int], alleles: int) -> State:
    """Return a state of all alleles, given the counts of some. The others are absent."""
    counts = dict(zip(subset, state, strict=True))
    return tuple(counts.get(allele, 0) for allele in range(alleles))


def one_way_cycle(model: ModelBlock) -> tuple[State, ...]:
    """Return a cycle that cannot be reversed, for a model in which some mutation is impossible.

    In a population of allele j, one individual mutates twice, and ends with an allele to which j
    cannot mutate. A copy of j then replaces it.
    """
    leads = model.kernel.mutation[0] > 0
    unit = np.eye(model.alleles, dtype=int)
    is_detour = leads[:, :, None] & leads & ~leads[:, None] & (unit[:, None] == 0)
    resident, *mutants = np.argwhere(is_detour)[0]
    others = (model.n - 1) * unit[resident]
    return tuple(tuple((others + unit[i]).tolist()) for i in (resident, *mutants))
