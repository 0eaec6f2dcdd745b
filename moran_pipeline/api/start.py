"""Where a population starts: at some counts, or at counts that follow a law."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.api.law import Law
from moran_pipeline.arrays import Floats, Integers
from moran_pipeline.errors import InputError
from moran_pipeline.laws.dynamics.transient import certain_laws
from moran_pipeline.model.states import even_state
from moran_pipeline.numerals import read_argument
from moran_pipeline.single_model import Model, read_counts
from moran_pipeline.wording import counted, format_bracketed, format_parameters, is_sequence, quoted

WrittenStart = Iterable[int] | Law | None


class FromCounts(NamedTuple):
    """A start at one state."""

    model: Model
    counts: Integers

    def probability(self) -> Floats:
        """Return the probability of each state."""
        return np.asarray(certain_laws(self.model.block, self.counts[None])[0])

    def draw(self, seed: int) -> Integers:
        """Return the counts at which one run starts."""
        return self.counts

    def describe(self) -> str:
        """Name the start, as in `[0, 30]`."""
        return format_bracketed(self.counts)


class FromLaw(NamedTuple):
    """A start at a state that follows a law, which may be of another model."""

    model: Model
    law: Law

    def probability(self) -> Floats:
        """Return the probability of each state."""
        return self.law.probability

    def draw(self, seed: int) -> Integers:
        """Return the counts at which one run starts."""
        # The run itself takes the seed's own stream, so this is a stream apart from that.
        (generator,) = np.random.default_rng(seed).spawn(1)
        return np.asarray(generator.choice(self.law.states, p=self.law.probability))

    def describe(self) -> str:
        """Name the start by what sets it apart from the model, as in `the law at epsilon=0`."""
        own = self.model.parameters
        theirs = self.law.model.parameters
        changed = {name: value for name, value in theirs.items() if value != own.get(name)}
        text = "the law"
        if changed:
            text += f" at {format_parameters(changed)}"
        if self.law.updates is not None:
            text += f" after {counted(self.law.updates, 'update')}"
        return text


def read_start(start: Any, model: Model) -> FromCounts | FromLaw:
    """Return the start that a user gives. By default the counts are as equal as can be."""
    if start is None:
        return FromCounts(model, even_state(model.n, model.alleles))
    if isinstance(start, Law):
        return FromLaw(model, _checked_law(start, model))
    needed = f"start: {model.alleles} counts that sum to n={model.n} are needed"
    if not is_sequence(start):
        raise InputError(f"{needed}, or a Law such as `mp.stationary` gives, not {quoted(start)}")
    counts = read_argument("start", read_counts, start, model)
    if len(counts) != model.alleles or sum(counts) != model.n:
        raise InputError(f"{needed}, not {len(counts)} that sum to {sum(counts)}")
    return FromCounts(model, np.array(counts))


def _checked_law(law: Law, model: Model) -> Law:
    if (law.size, law.model.alleles) == (model.n, model.alleles):
        return law
    cause = (
        f"start: a law of n={model.n} with {model.alleles} alleles is needed, "
        f"not one of n={law.size} with {law.model.alleles}"
    )
    if law.size > model.n and law.model.alleles == model.alleles:
        cause += f"; for founders that are drawn from it, give `law.sample({model.n})`"
    raise InputError(cause)
