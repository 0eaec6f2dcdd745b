"""Cutting sweeps into batches."""

import json

import pytest

from moran_pipeline import InputError
from moran_pipeline.config.load import load_sweep, module_sweep
from moran_pipeline.run.plan import make_plan

WIDE = {"start": 0, "stop": 1, "num": 5000}
HEAVY = {"scheme": ["I", "III"], "n": [10, 5000], "alpha": 1, "epsilon": [0.1, 0.2]}


def plan_of(grid, **keys):
    return make_plan(module_sweep({"name": "x", "grid": grid, **keys}))


def ids_in_batches(plan):
    return [point for batch in plan.batches for point in plan.contents.points_in(batch).ids]


@pytest.mark.parametrize(
    "grid",
    [
        {"scheme": ["I", "II"], "n": [10, 100], "alpha": [1, 2, 3], "epsilon": WIDE},
        {"scheme": "I", "n": [10, 10**7], "alpha": 1, "epsilon": [0, 0.1, 0.2, 0.3, 0.4]},
        {"scheme": "II", "n": {"start": 2, "stop": 3000, "step": 1}, "u": 0.01, "fitness": [2, 1]},
        HEAVY | {"alpha": [[1, 1, 1]]},
    ],
)
def test_batches_cover_the_points_once_and_in_order(grid):
    plan = plan_of(grid)
    assert 1 < len(plan.batches) <= 48
    in_batches = ids_in_batches(plan)
    assert in_batches == plan.sweep.points.ids


def test_heavy_point_has_a_job_of_its_own_that_survives_a_longer_axis():
    def heavy_batches(grid):
        contents = plan_of(grid, alleles=3).contents
        batches = {batch: contents.points_in(batch) for batch in contents.batches}
        return {
            batch: len(points)
            for batch, points in batches.items()
            if points.axes["scheme"].values[0] == "I" and 5000 in points.axes["n"].values
        }

    before, after = heavy_batches(HEAVY), heavy_batches(HEAVY | {"epsilon": [0.1, 0.2, 0.3]})
    assert list(before.values()) == [1, 1]
    assert before.items() < after.items()


def test_long_sweep_has_jobs_of_minutes():
    grid = {"scheme": "I", "n": 300, "alpha": {"start": 1, "stop": 2, "num": 200}, "epsilon": WIDE}
    seconds = [batch.seconds for batch in plan_of(grid, alleles=3).batches.values()]
    assert len(seconds) > 32
    assert min(seconds) > 240


def test_batches_of_a_table_hold_each_model_once(tmp_path):
    rows = [f"{scheme},{n},1,0.1" for n in (10**7, 10, 9 * 10**6, 10) for scheme in ("III", "I")]
    (tmp_path / "t.csv").write_text("\n".join(["scheme,n,alpha,epsilon", *rows]))
    (tmp_path / "t.yaml").write_text("points: t.csv")
    plan = make_plan(load_sweep(tmp_path / "t.yaml"))
    in_batches = ids_in_batches(plan)
    assert sorted(in_batches) == sorted(set(plan.sweep.points.ids))
    assert (len(in_batches), len(plan.batches) > 1) == (6, True)


def test_overrides_are_as_if_written_in_the_file(tmp_path):
    grid = {"scheme": "I", "n": 10, "alpha": 1, "epsilon": {"start": 0, "stop": 1, "step": 0.5}}
    file = tmp_path / "a b!.json"
    file.write_text(json.dumps({"grid": grid}))
    assert load_sweep(file).name == "a b_"

    def axes(*overrides):
        return [axis.values.tolist() for axis in load_sweep(file, overrides).points.axes.values()]

    assert axes("grid={N: [1e2, '20']}", "grid.epsilon.stop=0.5") == [
        ["I"],
        [20, 100],
        [1],
        [0, 0.5],
    ]
    assert axes("grid.ε={start: 1, stop: 2, num: 2}")[-1] == [1, 2]
    with pytest.raises(InputError, match=r"^--config:? grid.n: a whole number"):
        axes("grid.n=1")


def test_resolved_configuration_gives_the_same_sweep():
    grid = {"scheme": [3, 1], "n": [20, 10], "u": [[0.1, 0.2], 0.1], "n_epsilon": [WIDE, 5]}
    first = plan_of(grid, advantage=[1, -1], measures="reversible")
    again = make_plan(module_sweep({"name": "x", **json.loads(first.sweep.config)}))
    assert again.contents.tables_stamp == first.contents.tables_stamp


def test_module_needs_a_name():
    with pytest.raises(InputError, match="name: this key is needed"):
        module_sweep({"grid": HEAVY})


def test_file_past_a_megabyte_is_refused(tmp_path):
    (tmp_path / "big.yaml").write_text("#" * (10**6 + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        load_sweep(tmp_path / "big.yaml")
