"""From the figures of a configuration, with their defaults and styles, to checked entries."""

from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.config.inputs import Inputs
from moran_pipeline.config.schema import SweepConfig
from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.appearance import is_style_file
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.summaries import summary_figures
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.schemes import find_scheme
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Points

_DEFAULTS = ("figure_defaults",)
# Defaults that suit some figures and not others.
_MAY_NOT_FIT = ("dash", "clim", "contours", "clabel", "sharey")


def check_figures(
    config: SweepConfig,
    points: Points | None,
    measures: Sequence[Measure],
    needs: Needs,
    inputs: Inputs,
    findings: Findings,
    lacks_measures: bool,
) -> dict[str, FigureEntry]:
    """Return every figure, the summaries included, after recording what is wrong with each."""
    source = FigureSource(points, measures, needs) if points else None
    defaults = config.figure_defaults.given
    if "style" in defaults:
        defaults["style"] = _style(defaults["style"], inputs, findings, _DEFAULTS)
    entries: dict[str, FigureEntry] = dict(config.figures)
    if source and config.summary_figures:
        entries |= summary_figures(source)
    for name, entry in entries.items():
        place: Place = ("figures", name) if name in config.figures else _DEFAULTS
        if entry.style:
            entry = _changed(entry, "style", _style(entry.style, inputs, findings, place))
        entry = _with_defaults(entry, defaults, source)
        entries[name] = entry
        problems = entry.problems(source) if source else entry.key_problems(measures, needs)
        for keys, cause in problems:
            if not (lacks_measures and keys == ("measure",)):
                findings.refuse((*place, *keys), cause)
    if source and not findings.errors:
        _refuse_unused(defaults, list(entries.values()), findings)
    return entries


def _with_defaults(
    entry: FigureEntry, defaults: Mapping[str, Any], source: FigureSource | None
) -> FigureEntry:
    """Return an entry with those defaults that it lacks and can take."""
    for key, default in defaults.items():
        if key not in type(entry).model_fields:
            continue
        given = getattr(entry, key)
        if isinstance(default, dict):
            fitting = {
                value: text
                for value, text in default.items()
                if _takes(entry, key, {value: text}, source)
            }
            merged = fitting | (given or {})
            entry = _changed(entry, key, merged or None)
        elif given is None and (key not in _MAY_NOT_FIT or _takes(entry, key, default, source)):
            entry = _changed(entry, key, default)
    return entry


def _takes(entry: FigureEntry, key: str, value: Any, source: FigureSource | None) -> bool:
    """Return whether an entry can be given this key without a new problem."""
    if source is None:
        return False
    # A faulty formula must be refused later, and not left out here.
    entry = _changed(entry, "math", None)
    problems = set(_changed(entry, key, value).problems(source))
    return not problems or problems <= set(entry.problems(source))


def _changed(entry: FigureEntry, key: str, value: Any) -> FigureEntry:
    return entry.model_copy(update={key: value})


def _refuse_unused(
    defaults: Mapping[str, Any], entries: list[FigureEntry], findings: Findings
) -> None:
    """Refuse a default label, colour or dash that no figure uses, as it is likely a mistake."""
    for key, roles in ("labels", "`hue`, `col` or `row`"), ("colors", "`hue`"):
        used = {value for entry in entries for value in getattr(entry, key, None) or ()}
        for value in defaults.get(key, ()):
            # Users share defaults between sweeps, so a scheme that this one lacks is no mistake.
            if value not in used and not find_scheme(value):
                findings.refuse((*_DEFAULTS, key), f"no figure's {roles} has the value `{value}`")
    dash = defaults.get("dash")
    if dash and not any(getattr(entry, "dash", None) for entry in entries):
        findings.refuse((*_DEFAULTS, "dash"), f"no figure can give `{dash}` this role")


def written_figures(
    config: SweepConfig, figures: Mapping[str, Mapping[str, Any]], inputs: Inputs
) -> dict[str, Any]:
    """Return the keys of a configuration that gives these resolved figures again."""
    defaults = config.figure_defaults.model_dump(mode="json", exclude_none=True)
    if is_style_file(defaults.get("style", "")):
        defaults["style"] = inputs.add(defaults["style"])
    keys: dict[str, Any] = {"figure_defaults": defaults} if defaults else {}
    if not config.summary_figures:
        keys["summary_figures"] = False
    return keys | {"figures": {name: figures[name] for name in config.figures}}


def _style(written: str, inputs: Inputs, findings: Findings, place: Place) -> str | None:
    """Return a style's name, or the path of its file's copy."""
    # Imported here, so that planning loads matplotlib only if a style is given.
    from moran_pipeline.figures.drawing.styles.style import check_style, file_of_style

    try:
        file = file_of_style(written)
        name = inputs.add(file) if file else written
        check_style(name, inputs.files.get(name))
    except InputError as error:
        findings.refuse((*place, "style"), str(error))
        return None
    return name
