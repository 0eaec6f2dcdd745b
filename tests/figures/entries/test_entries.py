"""Reading a figure's entry, and resolving it against a sweep."""

import json
import subprocess
import sys

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from moran_pipeline import InputError
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.entries.kinds import KINDS, AnyEntry, read_entry
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.notation.keys import problems_in
from tests.support.sweeps import grid, paper

ADAPTER = TypeAdapter(AnyEntry)
PLANE = {"measure": "entropy", "x": "n", "y": "alpha"}


@pytest.mark.parametrize(
    "data",
    [
        {"kind": "distribution", "overlay": "Diffusion", "updates": "1e5", "xlim": ["0", 5]},
        {"kind": "line", "measure": "Entropy", "x": "ε", "at": {"n": np.array([10, 20])}},
        {"kind": "heatmap", **PLANE, "colour_scale": "LOG"},
        {"Kind": "Ranking", **PLANE},
        {"kind": "simplex", "currents": "false", "at": {"fitness": (1.1, 1, 1)}},
    ],
)
def test_an_entry_survives_json(data):
    entry = ADAPTER.validate_python(data)
    assert read_entry(json.loads(json.dumps(entry.model_dump(mode="json")))) == entry


def test_the_schema_describes_every_key():
    schema = ADAPTER.json_schema()["$defs"]
    for entry in KINDS.values():
        assert all(key["description"] for key in schema[entry.__name__]["properties"].values())


@pytest.mark.parametrize(
    ("data", "place", "cause"),
    [
        ("line", (), "a set of keys that includes `kind`"),
        ({"hue": "n"}, (), "`kind` is needed; choose from distribution, line"),
        ({"kind": "heatmp"}, (), "did you mean `heatmap`"),
        ({"kind": "line", "x": "n"}, ("measure",), "this key is needed"),
        ({"kind": "simplex", "hue": "n"}, ("hue",), "belongs to distribution, line"),
        ({"kind": "simplex", "titel": "a"}, ("titel",), "did you mean `title`"),
        ({"kind": "distribution", "xlim": [2, 1]}, ("xlim",), "the lower one first"),
        ({"kind": "distribution", "allele": 0}, ("allele",), "from 1 to 64"),
        ({"kind": "distribution", "overlay": ["x"]}, ("overlay", 0), "'diffusion'"),
        ({"kind": "distribution", "at": [1]}, ("at",), "a set of keys is needed"),
    ],
)
def test_a_faulty_entry_is_refused(data, place, cause):
    with pytest.raises(ValidationError) as refusal:
        ADAPTER.validate_python(data)
    (problem,) = problems_in(refusal.value)
    assert problem.place == place
    assert cause in problem.cause
    with pytest.raises(InputError, match=cause):
        read_entry(data)


def test_spelling_does_not_change_a_resolved_entry():
    clean = {"hue": "epsilon", "at": {"scheme": "II", "n": 100, "alpha": 1, "epsilon": [0.03, 0]}}
    odd = {
        "HUE": "ε",
        "at": {"ε": [0.1 * 0.3, "-0.0", "3e-2"], "α": [["1.0", 1]], "N": ["1e2"], "Scheme": 2},
    }
    first, second = (
        read_entry({"kind": "distribution", **keys}).resolved(FigureSource(paper(), ()))
        for keys in (clean, odd)
    )
    assert json.dumps(first) == json.dumps(second)
    assert first["at"]["epsilon"] == [0.03, 0]
    assert read_entry(first).resolved(FigureSource(paper(), ())) == first


def test_a_number_picks_the_vector_that_repeats_it():
    points = grid(scheme="I", n=10, alpha=[[0.5, 20], 2], fitness=[[1.1, 1], [1, 1]])
    entry = read_entry({"kind": "distribution", "at": {"alpha": 2, "fitness": [1.1, 1]}})
    assert entry.resolved(FigureSource(points, ()))["at"] == {
        "alpha": [[2, 2]],
        "fitness": [[1.1, 1]],
    }


def test_a_caption_says_what_is_drawn_and_what_is_fixed():
    entry = {"kind": "line", "measure": "covariance", "x": "epsilon", "hue": "n"}
    entry = read_entry({**entry, "at": {"scheme": "II", "alpha": 2}})
    assert entry.caption(FigureSource(paper(), select_measures("moments"))) == (
        "The covariance (alleles 1 and 2) against ε; a curve for each n. "
        "Held fixed: Scheme II (mate choice), α = 2."
    )


def test_planning_imports_no_heavy_library():
    code = (
        "import sys; import moran_pipeline.config.load, moran_pipeline.run.plan;"
        "print({'matplotlib', 'pandas', 'xarray', 'scipy', 'pyarrow', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
