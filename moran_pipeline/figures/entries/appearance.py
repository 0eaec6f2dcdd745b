"""The keys that set how a figure looks, which a figure and `figure_defaults` share."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from moran_pipeline.errors import InputError
from moran_pipeline.notation.keys import AnyCase, Number, OneOrMore, Section, Text
from moran_pipeline.numerals import read_number
from moran_pipeline.wording import format_value, is_sequence, quoted

FORMATS = ("png", "pdf", "svg")
# In millimetres.
_SMALLEST, _LARGEST = 30, 1000


def is_style_file(style: str) -> bool:
    """Return whether a `style` is a file's path, and not one of matplotlib's names."""
    return style.lower().endswith(".mplstyle")


def _read_length(value: Any) -> float:
    number = value.strip().removesuffix("mm") if isinstance(value, str) else value
    length = read_number(number)
    if not _SMALLEST <= length <= _LARGEST:
        raise InputError(
            f"millimetres from {_SMALLEST} to {_LARGEST} are needed, not {quoted(value)}; "
            "a journal's column is about 85, and its page 180"
        )
    return length


def _read_limits(value: Any) -> tuple[float, float]:
    ends = [read_number(end) for end in value] if is_sequence(value) else []
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("two numbers are needed, the lower one first, as in [0, 1]")
    return ends[0], ends[1]


def _in_order(formats: list[str]) -> list[str]:
    if not formats:
        raise InputError(f"choose at least one of {', '.join(FORMATS)}")
    return [name for name in FORMATS if name in formats]


def _by_text(mapping: Any) -> Any:
    if not isinstance(mapping, Mapping):
        return mapping
    return {format_value(key): mapping[key] for key in mapping}


def _read_color(value: Any) -> str:
    # Imported here, so that planning loads matplotlib only if a colour is given.
    from moran_pipeline.figures.drawing.styles.palette import read_color

    return read_color(value)


Limits = Annotated[tuple[float, float], BeforeValidator(_read_limits)]
_Length = Annotated[float, BeforeValidator(_read_length)]
_Formats = Annotated[
    list[Annotated[Literal["png", "pdf", "svg"], AnyCase]], OneOrMore, AfterValidator(_in_order)
]
_Color = Annotated[str, BeforeValidator(_read_color)]


class PageKeys(Section):
    """The keys of size, format and text, which every kind of figure has."""

    width: _Length | None = Field(None, description="Of the whole figure, in millimetres.")
    height: _Length | None = Field(None, description="Of the whole figure, in millimetres.")
    formats: _Formats | None = Field(None, description="The default is png and pdf.")
    style: Text | None = Field(None, description="A matplotlib style's name, or a .mplstyle file.")
    math: bool | None = Field(
        None, description="Whether text between dollar signs, in titles and labels, is a formula."
    )
    labels: Annotated[dict[str, Text], BeforeValidator(_by_text)] | None = Field(
        None, description="From a value of `hue`, `dash`, `col` or `row` to its text."
    )


class LabelKeys(Section):
    """The keys of the kinds that have a horizontal and a vertical axis."""

    xlabel: Text | None = Field(None, description="The label of the horizontal axis.")
    ylabel: Text | None = Field(None, description="The label of the vertical axis.")


class ColorBarKeys(Section):
    """The keys of the kinds that can have a colour bar."""

    clabel: Text | None = Field(None, description="The label of the colour bar.")


class CurveKeys(ColorBarKeys):
    """The keys of the kinds that draw curves."""

    dash: Text | None = Field(None, description="The axis that has a style of line for each value.")
    colors: Annotated[dict[str, _Color], BeforeValidator(_by_text)] | None = Field(
        None, description="From a value of `hue` to its colour."
    )
    sharey: bool | None = Field(None, description="Whether all panels have one vertical scale.")


class HeatmapKeys(ColorBarKeys):
    """The keys of a heatmap's colours."""

    clim: Limits | None = Field(None, description="The ends of the colour scale.")
    contours: (
        Annotated[list[Number], OneOrMore, AfterValidator(lambda levels: sorted(set(levels)))]
        | None
    ) = Field(None, description="The levels of labelled contour lines.")


class FigureDefaults(HeatmapKeys, CurveKeys, LabelKeys, PageKeys):
    """Keys for every figure that can take them, the two summary figures included."""

    @property
    def given(self) -> dict[str, Any]:
        """The keys that have a value."""
        return {key: value for key, value in self if value is not None}
