"""The keys of a configuration, as Pydantic models. Run this module to print the JSON Schema."""

import json
import re
from collections.abc import Collection, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    WithJsonSchema,
    create_model,
)

from moran_pipeline.config.constants import read_formula
from moran_pipeline.errors import InputError, closest
from moran_pipeline.figures.entries.appearance import FigureDefaults
from moran_pipeline.figures.entries.kinds import AnyEntry
from moran_pipeline.figures.entries.summaries import RESERVED_NAMES
from moran_pipeline.laws.workload import Needs, Simulation
from moran_pipeline.model.parameters import (
    AXES,
    AXIS_NAMES,
    PER_ALLELE,
    canonical_key,
    read_alleles,
)
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.model.reading.matrices import MATRICES, read_written
from moran_pipeline.model.reading.other_tools import OTHER_KEYS, OTHER_NAMES
from moran_pipeline.model.reading.vectors import read_allele_names
from moran_pipeline.model.schemes import Scheme, read_scheme
from moran_pipeline.notation.axes import AxisItem, axis_type
from moran_pipeline.notation.keys import (
    UNKNOWN_KEY,
    Findings,
    OneOrMore,
    Place,
    Problem,
    Section,
    Text,
    canonical_place,
    name_at,
    problems_in,
    tag,
)
from moran_pipeline.wording import is_sequence

# Snakemake reads braces and angle brackets in a path as placeholders.
NAME_CHARACTERS = r"\w .,+=()\u0300-\u036f-"
_NAME = re.compile(rf"(?![. ])[{NAME_CHARACTERS}]{{1,100}}(?<! )")
_PATH = re.compile(r"[^{}<>\x00-\x1f]+")
_MOST_NAMED = 10
_UNDER_GRID = "an axis belongs under `grid`, indented"


def _check_name(name: str) -> str:
    if not _NAME.fullmatch(name) or len(name.encode()) > 200:
        raise InputError(
            f"`{name}` names a file, so it may hold up to 100 letters, digits, spaces and the "
            "characters _ - . , + = ( ), and may not start with a dot"
        )
    return name


def _check_figure_name(name: str) -> str:
    if name.lower() in RESERVED_NAMES:
        raise InputError(f"the name `{name}` is reserved for a summary figure; choose another")
    return _check_name(name)


def _check_outdir(path: str) -> str:
    if not _PATH.fullmatch(path) or "://" in path:
        raise InputError(
            f"`{path}` must be a local path, which may hold any characters but {{ }} < > "
            "and control characters"
        )
    return path


_EMPTY_AS_NO_KEYS = BeforeValidator(lambda value: {} if value is None else value)


class _GridKeys(Section):
    """The axes: `scheme`, `n`, mutation and selection. Each combination of values is a point."""

    # Extra keys are the axes of single alleles, such as `alpha_1`, and the names in formulas.
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, axis_type("alpha_1")]  # type: ignore[valid-type]

    misplaced: ClassVar = OTHER_NAMES

    @classmethod
    def name_of(cls, key: str, in_formulas: Collection[str]) -> str | None:
        name = axis_name(key)
        return name if name in AXIS_NAMES or name in in_formulas else None

    @classmethod
    def advice_on(cls, key: str, in_formulas: Collection[str]) -> str:
        own = {name.lower(): name for name in sorted(in_formulas) if name not in AXIS_NAMES}
        if similar := closest(key.lower(), own):
            return f"no formula uses it, but one uses `{own[similar]}`"
        advice = super().advice_on(key, in_formulas)
        if not (canonical_key(key) in cls.misplaced or advice.endswith("?")):
            advice += "; most sweeps need only `scheme`, `n`, `alpha` and `epsilon`"
        if canonical_key(key) in SweepConfig.model_fields:
            advice = "it belongs at the top level, not under `grid`"
        if own:
            used = ", ".join(f"`{name}`" for name in list(own.values())[:_MOST_NAMED])
            return f"no formula uses it (they use {used}); {advice}"
        return advice

    @classmethod
    def suggested_keys(cls) -> list[str]:
        return [*AXES, *(f"{form}_1" for form in PER_ALLELE)]

    def written(self) -> dict[str, list[AxisItem]]:
        """Return the entries of the axes that are given."""
        return {name: entries for name, entries in self if entries is not None}


def _describe_other_axes(schema: dict[str, Any]) -> None:
    schema["additionalProperties"] = {"$ref": schema["properties"]["epsilon"]["$ref"]}
    for axis in schema["properties"].values():
        axis.pop("default")


def _limit_axes(schema: dict[str, Any]) -> None:
    """Let an axis have a name of the user's own only where there may be formulas or code."""
    no_formulas = dict.fromkeys(("formulas", *MATRICES), False)
    no_code = {"not": {"type": "string", "pattern": r"\.py"}}
    numbers = {"advantage": {"items": {"type": "number"}, **no_code}}
    schema["if"] = {
        "properties": no_formulas | numbers | {"measures": {"items": no_code, **no_code}}
    }
    pattern = f"^({'|'.join(AXES)}|({'|'.join(PER_ALLELE)})_[0-9]+)$"
    names = {"propertyNames": {"pattern": pattern}}
    schema["then"] = {"properties": {"grid": {**names, "items": names}}}


_AXIS_FIELDS: dict[str, Any] = {name: (axis_type(name), None) for name in AXES}
GridConfig: Any = create_model(
    "Grid",
    __base__=_GridKeys,
    __doc__=_GridKeys.__doc__,
    __cls_kwargs__={"json_schema_extra": _describe_other_axes},
    **_AXIS_FIELDS,
)


def _read_constant_alleles(value: Any) -> int:
    if is_sequence(value) or isinstance(value, Mapping):
        raise InputError("several numbers of alleles are an axis, which belongs under `grid`")
    return read_alleles(value)


def _how_many(grids: Any) -> str:
    return tag("several" if isinstance(grids, list | tuple) else "one")


_Grids: Any = Annotated[
    Annotated[GridConfig, Tag(tag("one"))]
    | Annotated[list[GridConfig], Field(min_length=1), Tag(tag("several"))],
    Discriminator(_how_many),
]
_Entries = list[float | str]
# The path of a CSV file, or that of a Python file with the name of a function in it.
_File = Annotated[str, Field(pattern=r"\.(csv|tsv|txt|py:\w+)$")]


def _matrix_type(key: str, written: Any) -> Any:
    reader = BeforeValidator(partial(read_written, key), json_schema_input_type=written | _File)
    return Annotated[Any, reader]


_Advantage: Any = _matrix_type("advantage", _Entries | Literal["first", "linear"])
_Matrix: Any = _matrix_type("payoff", list[_Entries] | dict[str, float | str | _Entries])
_MutationMatrix: Any = _matrix_type("mutation_matrix", list[list[Any]] | Literal["stepwise"])
_Names = Annotated[Any, BeforeValidator(read_allele_names, json_schema_input_type=list[str])]
_Formula = Annotated[
    Any, BeforeValidator(read_formula, json_schema_input_type=float | str | _Entries)
]


_Number = Annotated[Any, WithJsonSchema({"type": ["number", "string"]})]


class SimulationKeys(Section):
    """How the points that are too large for exact marginals are estimated."""

    updates: _Number = Field(
        description="The number of updates for each point, summed over its replicates."
    )
    seed: _Number = Field(
        0, description="The seed. Each point gets its own random numbers from it."
    )
    replicates: _Number = Field(
        16, description="The number of independent populations to simulate."
    )


def _read_simulation(keys: SimulationKeys) -> dict[str, int]:
    return Simulation.read(**dict(keys))._asdict()


class SweepConfig(Section):
    """One sweep of moran-pipeline."""

    model_config = ConfigDict(title="moran-pipeline configuration", json_schema_extra=_limit_axes)
    misplaced: ClassVar = (
        OTHER_NAMES
        | OTHER_KEYS
        | dict.fromkeys(AXIS_NAMES, _UNDER_GRID)
        | dict.fromkeys(Simulation._fields, "it belongs under `simulation`, indented")
    )

    @classmethod
    def advice_on(cls, key: str, in_formulas: Collection[str]) -> str:
        return _UNDER_GRID if axis_name(key) in in_formulas else super().advice_on(key, in_formulas)

    name: Annotated[Text, AfterValidator(_check_name)] | None = Field(
        None, description="Results go to <outdir>/<name>. The default is the file's stem."
    )
    outdir: Annotated[Text, AfterValidator(_check_outdir)] = Field(
        "results", description="Relative to the working directory."
    )
    alleles: Annotated[int, BeforeValidator(_read_constant_alleles)] | None = Field(
        None, description="The default is the length of the vectors given, else 2."
    )
    advantage: _Advantage | None = Field(
        None, description="Fitness is 1 + epsilon·advantage. The default is 1, 0, …, 0."
    )
    payoff: _Matrix | None = Field(
        None,
        description="A game, in place of `advantage`: a matrix whose row i is what allele i gets, "
        "a formula for each allele in a group of `players`, a CSV file, or games.py:function.",
    )
    mutation_matrix: _MutationMatrix | None = Field(
        None, description="Row c has the factors by which a copy of allele c mutates to each."
    )
    allele_names: _Names | None = Field(None, description="What to call the alleles.")
    formulas: Annotated[dict[Text, _Formula], _EMPTY_AS_NO_KEYS] = Field(
        {}, description="Parameters that are computed from the axes, as in u: theta / (2 * n)."
    )
    measures: Annotated[
        list[Any], BeforeValidator(OneOrMore.func, json_schema_input_type=list[str] | str)
    ] = Field([], description="More to compute: measures, groups of them, or .py files.")
    reference: Annotated[
        list[Annotated[Scheme, BeforeValidator(read_scheme)]],
        BeforeValidator(OneOrMore.func, json_schema_input_type=list[str | int] | str | int),
    ] = Field([], description="Adds the distance of each point's law from that of these schemes.")
    joint: bool = Field(True, description="With false, only each allele's own law is computed.")
    simulation: Annotated[SimulationKeys, AfterValidator(_read_simulation)] | None = Field(
        None, description="With `joint: false`, simulates the points that are too large to solve."
    )
    law: bool = Field(
        True, description="With false, no law is computed, only the `measures` that need none."
    )
    keep_points: bool = Field(True, description="Whether to write a file for each point.")
    grid: _Grids | None = Field(
        None, description="The axes, or a list of grids. Give this or `points`."
    )
    points: Text | None = Field(None, description="A table of points, relative to this file.")
    summary_figures: bool = Field(True, description="Whether to draw the two summary figures.")
    figure_defaults: Annotated[FigureDefaults, _EMPTY_AS_NO_KEYS] = Field(
        default_factory=lambda: FigureDefaults.model_validate({}),
        description="Keys for every figure that can take them.",
    )
    figures: Annotated[
        dict[Annotated[Text, AfterValidator(_check_figure_name)], AnyEntry], _EMPTY_AS_NO_KEYS
    ] = Field({}, description="The figures to draw, by name.")

    @property
    def needs(self) -> Needs:
        """What is computed for each point: its joint law, its marginals, or no law."""
        if not self.law:
            return "model"
        return "joint" if self.joint else "marginals"


def validate_config(
    data: Mapping[str, Any], in_formulas: Collection[str], findings: Findings
) -> tuple[SweepConfig, set[Place]]:
    """Record every error. Return the valid part of the configuration, and the places left out.

    `in_formulas` are the names of the user's own that an axis may have. A misspelt key counts as
    the one that was meant, so that it is not also reported as missing.
    """
    left_out: set[Place] = set()
    while True:
        try:
            return SweepConfig.model_validate(data, context=in_formulas), left_out
        except ValidationError as error:
            problems = list(problems_in(error))
        before = len(left_out)
        for problem in problems:
            findings.refuse(*problem)
            if part := canonical_place(_faulty_part(problem)):
                data = _without(data, part)
                left_out |= {part, _as_meant(part)}
        # Leaving out no more would only bring the same errors again.
        if len(left_out) == before:
            findings.raise_errors()


def _faulty_part(problem: Problem) -> Place:
    """Return the place to leave out: a top-level key, an axis, a figure or its unknown key."""
    match problem.place:
        case ("figures", *_) if problem.cause.startswith(UNKNOWN_KEY):
            return problem.place[:3]
        case ("grid" | "figures", str(), *_):
            return problem.place[:2]
    return problem.place[:1]


def _without(data: Any, place: Place, depth: int = 0) -> Any:
    """Return the data without the entry at a canonical place, however its keys are spelt."""
    if not isinstance(data, Mapping):
        return data
    kept = {}
    for key, value in data.items():
        if name_at(place[:depth], str(key)) != str(place[depth]):
            kept[key] = value
        elif depth + 1 < len(place):
            kept[key] = _without(value, place, depth + 1)
    return kept


def _as_meant(place: Place) -> Place:
    """Return the place with its last key spelt right, if that is close to a known one."""
    *outer, key = place
    known = AXES if outer else SweepConfig.model_fields
    return (*outer, closest(canonical_key(str(key)), known) or key)


def json_schema() -> str:
    """Return the JSON Schema, with which an editor completes and checks a configuration."""
    return json.dumps(SweepConfig.model_json_schema(), indent=1, ensure_ascii=False)


if __name__ == "__main__":
    print(json_schema())
