"""What a title says of the parts of a model that no axis gives, such as its payoffs."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.figures.entries.captions import shortened
from moran_pipeline.model.block import advantage_of
from moran_pipeline.model.reading.entries import Entries, Matrix
from moran_pipeline.sweeps.function_values import FunctionValues
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import format_bracketed, is_sequence

# In characters.
LONGEST_IN_TITLE = 60
_MATRIX_NAMES = {"payoff": "payoffs", "mutation_matrix": "mutation matrix"}


class Definition(NamedTuple):
    """A name such as `payoffs`, and its value as a configuration writes it, if it has one."""

    name: str
    written: str = ""
    is_equation: bool = False

    def within(self, longest: float) -> "Definition":
        """Replace what is too long to show by a checksum, which still tells two sweeps apart."""
        if len(self.written) <= longest:
            return self
        checksum = hashlib.sha256(self.written.encode()).hexdigest()
        return Definition(f"{self.name} #{checksum[:6]}")

    def __str__(self) -> str:
        separator = " = " if self.is_equation else " "
        return f"{self.name}{separator}{self.written}".rstrip()


def definitions(points: Points) -> list[Definition]:
    """Return all that differs from the default, which is two alleles and the first one favoured."""
    shared = points.shared
    found = [advantage_definition(points)] if _has_own_advantage(points) else []
    for key, name in _MATRIX_NAMES.items():
        if key in shared.matrices:
            found.append(_definition(name, shared.matrices[key]))
    shows_alleles = any(each.written for each in found) or "alleles" in points.axes
    shows_alleles |= any(axis.holds_vectors for axis in points.axes.values())
    is_known = not np.isnan(points.advantage).any()
    if points.alleles > 2 and is_known and not shows_alleles:
        found.insert(0, Definition("m", str(points.alleles), is_equation=True))
    if shared.is_stepwise:
        found.append(Definition("stepwise mutation"))
    for name, formula in shared.formulas.items():
        found.append(Definition(name, formula.text, is_equation=True))
    return found


def advantage_definition(points: Points) -> Definition:
    """Return the advantage, even if it is the default."""
    if computed := points.shared.computed_advantage:
        return _definition("advantage", computed)
    if points.alleles > 2 and points.advantage == advantage_of(points.alleles, "linear"):
        return Definition("linear advantage")
    return Definition("advantage", _bracketed(points.advantage))


def _definition(name: str, entries: Entries) -> Definition:
    if isinstance(entries, FunctionValues):
        return Definition(f"{name} from {entries.name.strip('<>')}")
    is_matrix = isinstance(entries, Matrix)
    return Definition(name, _bracketed(entries.written) if is_matrix else entries.text)


def _has_own_advantage(points: Points) -> bool:
    """Return whether the advantage is not the default. It is NaN for games and derived data."""
    if points.shared.computed_advantage:
        return True
    is_known = not np.isnan(points.advantage).any()
    return is_known and points.advantage != advantage_of(points.alleles)


def _bracketed(entries: Any) -> str:
    """Write a vector or a matrix, with long decimals rounded."""
    if is_sequence(entries):
        return f"[{', '.join(map(_bracketed, entries))}]"
    return format_bracketed(entries if isinstance(entries, str) else shortened(entries, 6))
