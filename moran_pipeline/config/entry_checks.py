"""Check payoffs in groups, and those of a user's function, at every point of a sweep."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from moran_pipeline.config.constants import Constants
from moran_pipeline.config.inputs import Inputs
from moran_pipeline.errors import InputError
from moran_pipeline.markov.progress import reporting_within
from moran_pipeline.model.reading.entries import EntryError, Matrix, players_fault
from moran_pipeline.model.reading.vectors import MIN_ALLELES
from moran_pipeline.model.selection.groups import too_many_payoffs
from moran_pipeline.model.validity import MORE_PLAYERS
from moran_pipeline.notation.keys import Place, Problem
from moran_pipeline.sweeps.axis import Axis
from moran_pipeline.sweeps.function_values import FunctionCalls
from moran_pipeline.sweeps.points import Points
from moran_pipeline.sweeps.shared_keys import SharedKeys
from moran_pipeline.wording import format_parameters


def numbers_of_alleles(axes: Mapping[str, Axis], shared: SharedKeys) -> Iterator[tuple[str, int]]:
    """Yield each matrix that fixes the number of alleles. A function is called to show it."""
    for key, entries in shared.matrices.items():
        if entries.alleles:
            yield key, entries.alleles
        elif "alleles" not in shared.with_sources([key]):
            first = Points({name: axis[:1] for name, axis in axes.items()}, MIN_ALLELES, shared)
            # A failure is reported with those of the other points.
            with suppress(InputError):
                values = first.values_at(np.array([0]))
                del values["alleles"]
                yield key, entries.at(values, 1).shape[1]


def failures_of_entries(
    points: Points, constants: Constants, axes: Place
) -> Iterator[tuple[Problem, int]]:
    """Yield the problems, each with its first row. Take only the first, which the rest assume."""
    yield from _failures_of_players(points, constants.place_of("players", axes))
    for key, entries in points.shared.matrices.items():
        if isinstance(entries, Matrix):
            continue
        sample = points.varying_only([key, "alleles", "players"])
        done = 0
        for rows in sample.rows_of_one_shape():
            try:
                with reporting_within(done / len(sample), (done + len(rows)) / len(sample)):
                    entries.at(sample.values_at(rows), len(rows))
            except EntryError as error:
                row = int(rows[error.row])
                yield Problem((key, *error.index), error.at(sample.axes_behind([key], row))), row
            done += len(rows)


def _failures_of_players(points: Points, place: Place) -> Iterator[tuple[Problem, int]]:
    shared = points.shared
    if "players" not in points.names:
        return
    sample = points.varying_only(["n", "alleles", "players"])
    players, alleles = sample.column("players"), sample.column("alleles")
    is_of_groups = any(entries.is_of_groups for entries in shared.matrices.values())

    def problem(cause: str, row: int, *others: str) -> tuple[Problem, int]:
        at = format_parameters(sample.axes_behind(["players", *others], row))
        return Problem(place, f"{cause} (at {at})" if at else cause), row

    is_too_many = players > sample.column("n")
    if is_of_groups and is_too_many.any():
        yield problem(MORE_PLAYERS, int(is_too_many.argmax()), "n")
    _, firsts = np.unique([players, alleles], axis=1, return_index=True)
    for row in firsts.tolist():
        if fault := players_fault(shared.matrices, int(players[row]), shared.used):
            yield problem(fault[1], row)
        if is_of_groups and (cause := too_many_payoffs(int(players[row]), int(alleles[row]))):
            yield problem(cause, row, "alleles")


def with_values_of_functions(
    points: Points, constants: Constants, measure_arguments: Collection[str], inputs: Inputs
) -> Points:
    """Return checked points as jobs and results hold them, which is without a user's functions."""
    keys = dict(points.shared.keys)
    keys["allele_names"] = constants.order.names
    keys["measure_arguments"] = sorted(measure_arguments)
    keys["functions"] = {}
    for key, calls in points.shared.matrices.items():
        if not isinstance(calls, FunctionCalls):
            continue
        keys["functions"][key] = calls.finish(key, [*points.names, "alleles"])
        if loaded := calls.function.loaded:
            path, _, name = calls.written.rpartition(":")
            keys[key] = f"{inputs.add_code(path, loaded.as_used()).name}:{name}"
    return replace(points, shared=SharedKeys(keys))
