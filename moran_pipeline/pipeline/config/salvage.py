"""Validation that goes on past an error, so that the sound parts can be checked too."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from moran_pipeline.pipeline.config.keys import AXIS_NAMES, canonical_key
from moran_pipeline.pipeline.config.problems import Findings, Place, Problem, canonical_place
from moran_pipeline.pipeline.config.schema import SweepConfig
from moran_pipeline.pipeline.config.section import problems_in


def salvage(data: Mapping[str, Any], findings: Findings) -> tuple[SweepConfig, set[Place]]:
    """Record every error, and return what is valid with the places that were left out.

    A misspelt key counts as the one that was meant, so that it is not also reported as missing.
    """
    left_out: set[Place] = set()
    while True:
        try:
            return SweepConfig.model_validate(data), left_out
        except ValidationError as error:
            before = len(left_out)
            for problem in problems_in(error):
                findings.refuse(*problem)
                if place := _unit_of(problem):
                    data = _without(data, place)
                    left_out |= {canonical_place(place), _as_meant(canonical_place(place))}
            if len(left_out) == before:
                findings.raise_errors()


def _unit_of(problem: Problem) -> Place:
    """Return the place to leave out: a top-level key, an axis, a figure or its unknown key."""
    section = problem.place[0] if problem.place else None
    if section == "figures" and problem.cause.startswith("unknown key"):
        return problem.place[:3]
    return problem.place[: 2 if section in ("grid", "figures") else 1]


def _without(data: Any, place: Place) -> Any:
    if not isinstance(data, Mapping):
        return data
    name = canonical_key(str(place[0]))
    return {
        key: _without(value, place[1:]) if canonical_key(str(key)) == name else value
        for key, value in data.items()
        if len(place) > 1 or canonical_key(str(key)) != name
    }


def _as_meant(place: Place) -> Place:
    known = list(SweepConfig.model_fields) if len(place) == 1 else AXIS_NAMES
    meant = get_close_matches(str(place[-1]), known, n=1, cutoff=0.7)
    return (*place[:-1], *(meant or place[-1:]))
