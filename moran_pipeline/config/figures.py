"""From the figures of a configuration, with their defaults and styles, to checked entries."""

from collections.abc import Mapping, Sequence
from typing import Any

from moran_pipeline.config.inputs import Inputs
from moran_pipeline.config.schema import SweepConfig
from moran_pipeline.errors import InputError
from moran_pipeline.figures.entries import FigureEntry
from moran_pipeline.figures.looks import is_style_file
from moran_pipeline.figures.source import Source
from moran_pipeline.figures.summaries import summary_figures
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures.declaration import Measure
from moran_pipeline.model.schemes import find_scheme
from moran_pipeline.notation.keys import Findings, Place
from moran_pipeline.sweeps.points import Points

_DEFAULTS = ("figure_defaults",)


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
    source, defaults = (
        Source(points, measures, needs) if points else None,
        config.figure_defaults.given,
    )
    if "style" in defaults:
        defaults["style"] = _style(defaults["style"], inputs, findings, _DEFAULTS)
    entries = {}
    for name, entry in (config.figures | (summary_figures(source) if source else {})).items():
        place: Place = ("figures", name) if name in config.figures else _DEFAULTS
        if entry.style:
            entry = entry.model_copy(update={"style": _style(entry.style, inputs, findings, place)})
        entries[name] = entry = entry.with_defaults(defaults, source)
        for inner, cause in entry.problems(source) if source else entry.key_problems(measures):
            if not (lacks_measures and inner == ("measure",)):
                findings.refuse((*place, *inner), cause)
    for key in ("labels", "colors", "dash") if source and not findings.errors else ():
        used = [getattr(entry, key, None) or {} for entry in entries.values()]
        if key == "dash" and defaults.get(key) and not any(used):
            findings.refuse((*_DEFAULTS, key), f"no figure can give `{defaults[key]}` this role")
        for value in defaults.get(key, ()) if key != "dash" else ():
            # One house style may serve sweeps that lack some of its schemes.
            if not (find_scheme(value) or any(value in taken for taken in used)):
                findings.refuse((*_DEFAULTS, key), f"no figure's `hue` has the value `{value}`")
    return entries


def written_figures(
    config: SweepConfig, figures: Mapping[str, Mapping[str, Any]], inputs: Inputs
) -> dict[str, Any]:
    """Return the keys of a configuration that gives these resolved figures again."""
    defaults = config.figure_defaults.model_dump(mode="json", exclude_none=True)
    if is_style_file(defaults.get("style", "")):
        defaults["style"] = inputs.add(defaults["style"])
    keys = {"figure_defaults": defaults} if defaults else {}
    return keys | {"figures": {name: figures[name] for name in config.figures}}


def _style(written: str, inputs: Inputs, findings: Findings, place: Place) -> str | None:
    """Return a style's name, or the path of its file's copy."""
    from moran_pipeline.figures.drawing.style import read_style

    try:
        name = inputs.add(written) if is_style_file(written) else written
        read_style(name, inputs.files.get(name))
    except InputError as error:
        findings.refuse((*place, "style"), str(error))
        return None
    return name
