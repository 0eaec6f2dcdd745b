"""Reading and writing the alleles of a figure, by number or by name."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.measures.declaration import Description, Per
from moran_pipeline.model.reading.vectors import MAX_ALLELES
from moran_pipeline.numerals import read_integer
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.points import Points
from moran_pipeline.wording import quoted


def _read_allele(value: Any) -> int | str:
    """Return a number, or text that may prove to be a name."""
    try:
        return read_integer(value, 1, MAX_ALLELES)
    except InputError:
        if isinstance(value, str):
            return value
        raise


Allele = Annotated[int | str, BeforeValidator(_read_allele)]


def allele_number(written: Any, names: Sequence[str]) -> int:
    """Return the number, from 1, of the allele that a key gives."""
    if str(written) in names:
        return names.index(str(written)) + 1
    allele = _read_allele(written)
    if isinstance(allele, int):
        return allele
    advice = did_you_mean(allele, names)
    if not names:
        advice = f"give a number from 1 to {MAX_ALLELES}, or the names under `allele_names`"
    raise InputError(f"no allele is named {quoted(allele)}; {advice}")


def allele_axis(points: Points) -> Axis:
    """Return the alleles as an axis of numbers, whose texts are their names."""
    return Axis(
        "allele",
        np.arange(points.alleles) + 1,
        texts=dict(enumerate(points.shared.allele_names, 1)),
    )


def holds_names(axis: Axis) -> bool:
    """Return whether a figure shows an axis's values as names, and not on a number line."""
    return not axis.is_numeric or (axis.stands_for("allele") and bool(axis.texts))


def allele_text(allele: int, names: Sequence[str]) -> str:
    """Return an allele's name, or else `allele 2`."""
    return names[allele - 1] if names else f"allele {allele}"


def of_alleles(measure: str, per: Per, i: int | None, j: int | None, names: Sequence[str]) -> str:
    """Add the names of alleles i and j to a measure's name. Pass None for one that varies.

    >>> of_alleles("fixation probability", "ordered_pair", 2, 1, ["ALLD", "TFT"])
    'fixation probability of TFT against ALLD'
    >>> of_alleles("probability of absence", "allele", 2, 1, ["ALLD", "TFT"])
    'probability of absence for TFT'
    """
    if i:
        preposition = "for" if re.search(" (of|from|in|under) ", measure) else "of"
        measure += f" {preposition} {names[i - 1]}"
    if j and per != "allele":
        preposition = "with" if per == "pair" else "against"
        measure += f" {preposition} {names[j - 1]}"
    return measure


def symbol_for(measure: Description, i: int | str, j: int | str) -> str:
    """Return a measure's symbol for two alleles, or for letters that stand for any."""
    return measure.symbol.replace("<i>", str(i)).replace("<j>", str(j))
