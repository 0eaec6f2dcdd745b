"""Notices on valid models that may not be the ones meant, for one model and for a sweep alike."""

from collections.abc import Collection, Sequence

from moran_pipeline.arrays import Floats
from moran_pipeline.model.mutation import Mutation
from moran_pipeline.model.parameters import is_used, neutral_value, parameter_of
from moran_pipeline.model.schemes import MECHANISMS


def on_unused_selection(name: str, values: Floats, schemes: Collection[str]) -> str | None:
    """Return a notice if selection is given that none of these schemes uses."""
    if is_used(name, schemes) or (values == neutral_value(name)).all():
        return None
    if stage := parameter_of(name).stage:
        cause = f"no scheme here selects at {MECHANISMS[stage]}, as `{stage}` and `combined` do"
    else:
        cause = "`neutral` is the only scheme here"
    return f"no point uses `{name}`, since {cause}"


def on_scaled_matrix(mutations: Sequence[Mutation]) -> str | None:
    """Return a notice if u scales mutation matrices that may hold the probabilities already."""
    form = mutations[0].form
    if form is None or mutations[0].matrix is None:
        return None
    largest = max(mutation.factors.sum(axis=2).max() for mutation in mutations)
    if largest >= 1 or all((mutation.stated_u == 1).all() for mutation in mutations):
        return None
    scale = "`u`" if form == "u" else f"the u that `{form}` gives"
    return (
        f"its entries are multiplied by {scale}; "
        f"if they are the probabilities themselves, leave `{form}` out"
    )
