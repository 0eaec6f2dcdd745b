"""The types of the values in a figure's entry."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator

from moran_pipeline.errors import InputError
from moran_pipeline.laws.simulation import MAX_SEED, MAX_UPDATES
from moran_pipeline.model.limits import MAX_ALLELES
from moran_pipeline.model.numbers import is_sequence, read_integer, read_number
from moran_pipeline.sweeps.keys import AnyCase, OneOrMore

Overlay = Literal["weak_selection", "diffusion", "simulation"]


def _whole(lowest: int, highest: int) -> BeforeValidator:
    return BeforeValidator(lambda value: read_integer(value, lowest, highest))


def _read_limits(value: Any) -> tuple[float, float]:
    ends = [read_number(end) for end in value] if is_sequence(value) else []
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("two numbers are needed, the lower one first, as in [0, 1]")
    return ends[0], ends[1]


def _as_json(value: Any) -> Any:
    """Turn arrays, tuples and NumPy's numbers into the types that a file would give."""
    if isinstance(value, Mapping):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if is_sequence(value):
        return [_as_json(entry) for entry in value]
    return value.item() if hasattr(value, "item") else value


def _in_fixed_order(overlays: list[Overlay]) -> list[Overlay]:
    return [overlay for overlay in get_args(Overlay) if overlay in overlays]


Allele = Annotated[int, _whole(1, MAX_ALLELES)]
Limits = Annotated[tuple[float, float], BeforeValidator(_read_limits)]
Scale = Annotated[Literal["linear", "log"], AnyCase]
Overlays = Annotated[list[Annotated[Overlay, AnyCase]], OneOrMore, AfterValidator(_in_fixed_order)]
Updates = Annotated[int, _whole(1, MAX_UPDATES)]
Seed = Annotated[int, _whole(0, MAX_SEED)]
Picks = Annotated[dict[str, Any], BeforeValidator(lambda at: {} if at is None else _as_json(at))]
