"""The configuration model. `python -m` on this module prints its JSON Schema."""

import json
import re
from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, create_model
from pydantic.json_schema import SkipJsonSchema

from moran_pipeline.errors import InputError
from moran_pipeline.measures.registry import select_measures
from moran_pipeline.model.model import read_alleles
from moran_pipeline.pipeline.config.axes import NUMBER_AXIS, Vector, axis_type
from moran_pipeline.pipeline.config.keys import AXIS_NAMES, PLAIN_AXES
from moran_pipeline.pipeline.config.section import OneOrMore, Section, Text
from moran_pipeline.pipeline.figure_plan.entries import FigureEntry
from moran_pipeline.pipeline.figure_plan.summaries import RESERVED_NAMES

# Snakemake reads braces and angle brackets in a path as placeholders.
NAME_CHARACTERS = r"\w .,+=()\u0300-\u036f-"
_NAME = re.compile(rf"(?![. ])[{NAME_CHARACTERS}]{{1,100}}(?<! )")
_PATH = re.compile(r"[^{}<>\x00-\x1f]+")


def _check_name(name: str) -> str:
    if not _NAME.fullmatch(name) or len(name.encode()) > 200:
        raise InputError(
            f"`{name}` names a file, so it may hold up to 100 letters, digits, spaces and the "
            "characters _ - . , + = ( ), and may not start with a dot"
        )
    return name


def _check_figure_name(name: str) -> str:
    if name.lower() in RESERVED_NAMES:
        raise InputError(f"the name `{name}` is reserved for a figure that every sweep gets")
    return _check_name(name)


def _check_outdir(path: str) -> str:
    if not _PATH.fullmatch(path) or "://" in path:
        raise InputError(
            f"`{path}` must be a local path, which may hold any characters but {{ }} < > "
            "and control characters"
        )
    return path


def _check_measure(name: str) -> str:
    select_measures([name])
    return name


def _empty_as(default: Callable[[], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: default() if value is None else value)


class _GridKeys(Section):
    """The axes, which are crossed: `scheme`, `n`, one form of mutation and one of selection."""

    misplaced: ClassVar = dict.fromkeys(
        ("name", "outdir", "alleles", "advantage", "measures", "keep_points", "figures"),
        "it belongs at the top level, not under `grid`",
    )

    @classmethod
    def suggested_keys(cls) -> list[str]:
        return [*PLAIN_AXES, "alpha_1", "u_1", "fitness_1"]


def _describe_allele_axes(schema: dict[str, Any]) -> None:
    schema["patternProperties"] = {
        "^(alpha|u|fitness)_[0-9]+$": {"$ref": schema["properties"]["epsilon"]["$ref"]}
    }
    for axis in schema["properties"].values():
        axis.pop("default")


# The schema has one pattern for the 60 axes of single alleles.
_UNLISTED: Any = SkipJsonSchema
_AXIS_FIELDS: dict[str, Any] = {
    name: (axis_type(name) if name in PLAIN_AXES else _UNLISTED[NUMBER_AXIS], None)
    for name in AXIS_NAMES
}
GridConfig: Any = create_model(
    "Grid",
    __base__=_GridKeys,
    __doc__=_GridKeys.__doc__,
    __cls_kwargs__={"json_schema_extra": _describe_allele_axes},
    **_AXIS_FIELDS,
)


class SweepConfig(Section):
    """One sweep of moran-pipeline."""

    model_config = ConfigDict(title="moran-pipeline configuration")
    misplaced: ClassVar = dict.fromkeys(AXIS_NAMES, "an axis belongs under `grid`, indented")

    name: Annotated[Text, AfterValidator(_check_name)] | None = Field(
        None, description="Results go to <outdir>/<name>. The default is the file's stem."
    )
    outdir: Annotated[Text, AfterValidator(_check_outdir)] = Field(
        "results", description="Relative to the working directory."
    )
    alleles: Annotated[int, BeforeValidator(read_alleles)] | None = Field(
        None, description="The default is the length of the vectors given, else 2."
    )
    advantage: Vector | None = Field(
        None, description="Fitness is 1 + epsilon·advantage. The default is 1, 0, …, 0."
    )
    measures: Annotated[
        list[Annotated[Text, AfterValidator(_check_measure)]],
        BeforeValidator(OneOrMore.func, json_schema_input_type=list[str] | str),
    ] = Field([], description="Groups or single measures, beside moments and divergence.")
    keep_points: bool = Field(True, description="Whether to write a file for each point.")
    grid: GridConfig | None = Field(None, description="The axes. Give this or `points`.")
    points: Text | None = Field(None, description="A table of points, relative to this file.")
    figures: Annotated[
        dict[Annotated[Text, AfterValidator(_check_figure_name)], FigureEntry], _empty_as(dict)
    ] = Field({}, description="The figures to draw, by name.")


def json_schema() -> str:
    """Return the JSON Schema, with which an editor completes and checks a configuration."""
    return json.dumps(SweepConfig.model_json_schema(), indent=1, ensure_ascii=False)


if __name__ == "__main__":
    print(json_schema())
