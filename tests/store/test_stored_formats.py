"""Results that a release stored stay readable. Never regenerate tests/data/format_1."""

import hashlib
import json
import shutil
import struct
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr

import moran_pipeline as mp
from moran_pipeline.figures.data.from_dataset import read_dataset
from moran_pipeline.laws.simulation import replicates
from moran_pipeline.laws.solvers.elimination import EliminationMethod
from moran_pipeline.measures.names import stem_of
from moran_pipeline.model.identity import point_ids
from tests import reference
from tests.support.project import Project
from tests.support.tolerances import assert_as_promised, promised

DATA = Path(__file__).parents[1] / "data"
FORMAT_1 = DATA / "format_1"
EXACT = {
    mp.Model(**case["model"]): case["summary"]
    for case in json.loads((DATA / "exact_values.json").read_text())
}


@pytest.mark.parametrize(("name", "rows", "variables"), [("grid", 2, 25), ("table", 3, 17)])
def test_format_1_opens_whole(name, rows, variables):
    results = mp.open_results(FORMAT_1 / "stored" / name)
    assert (len(results.summary), len(results.dataset.data_vars)) == (rows, variables)
    means = results.dataset.mean_count.sel(allele=1)
    xr.testing.assert_allclose(
        results.apply(lambda law: law.states[:, 0] @ law.probability).variable, means.variable
    )
    for (_, row), mean in zip(results.summary.iterrows(), means.values.ravel(), strict=True):
        exact = EXACT[results.law(point=row.point).model]
        computed = [name for name in exact if stem_of(name) in results.dataset]
        assert_as_promised(row.to_dict(), {name: exact[name] for name in computed})
        law = results.distribution(point=row.point)
        pd.testing.assert_frame_equal(law, pd.read_parquet(results.path / row.path))
        assert [mean, law.k_1 @ law.probability] == [promised("mean", exact["mean_count_1"])] * 2


def test_format_1_keeps_its_labels():
    assert mp.open_results(FORMAT_1 / "stored/table").summary.site.tolist() == [
        "007",
        "NA",
        "again",
    ]


def test_format_1_opens_with_labels_that_are_named_like_parameters():
    results = mp.open_results(FORMAT_1 / "stored/labels")
    labels = {
        "beta": ["0.5", "2"],
        "epsilon_death": ["0.3", "0.4"],
        "mutation_matrix": ["stepwise", "none"],
        "estimated": ["yes", "no"],
    }
    assert results.summary[list(labels)].to_dict("list") == labels
    assert {name: results.dataset[name].values.tolist() for name in labels} == labels
    law = results.law(beta="0.5")
    assert law.model == mp.Model("II", 100, alpha=2, epsilon=0.1)
    exact = promised("mean", EXACT[law.model]["mean_count_1"])
    assert results.summary.mean_count_1[0] == exact
    assert results.apply(lambda law: law.states[:, 0] @ law.probability).values[0] == exact
    (curve,) = mp.plot.line(results, measure="mean_count", x="beta").lines
    assert curve.get_ydata()[0] == exact


def exact_law(model, scheme):
    """Return the states and their probabilities, from the update rule."""
    chain = reference.Chain(scheme, model.n, alpha=model.alpha, fitness=model.fitness)
    law = reference.stationary(chain)
    return np.array(list(law)), np.array(list(law.values()), dtype=float)


@pytest.mark.parametrize(("name", "kind"), [("joint", mp.Law), ("marginals", mp.Marginals)])
def test_format_1_opens_with_marginals_references_and_a_users_measure(name, kind):
    results = mp.open_results(FORMAT_1 / "stored" / name)
    assert results.dataset.majority.long_name == "chance of a majority"
    assert results.dataset.mean_shift_vs.dims[-2:] == ("reference", "allele")
    shifts = results.dataset.mean_shift_vs.sel(reference="III", allele=1).values.ravel()
    for row, shift in zip(results.summary.itertuples(), shifts, strict=True):
        law = results.law(point=row.point)
        assert type(law) is kind
        states, probability = exact_law(law.model, row.scheme)
        counts = states[:, 0]
        exact_shift = counts @ (probability - exact_law(law.model, "III")[1])
        assert [row.mean_shift_vs_III_1, shift] == [promised("", exact_shift)] * 2
        assert row.majority_1 == promised("", probability[counts > 2].sum())
        np.testing.assert_allclose(law.marginal(), np.bincount(counts, probability), rtol=1e-11)
        stored = pd.read_parquet(results.path / row.path)
        pd.testing.assert_frame_equal(results.distribution(point=row.point), stored)
    curves = mp.plot.line(
        results,
        measure="mean_shift_vs",
        x="scheme",
        hue="reference",
        at={"alleles": 4} if kind is mp.Marginals else {},
    ).lines
    assert np.isin(curves[-1].get_ydata(), shifts).all()


def test_format_1_opens_with_a_game_its_formulas_and_its_names():
    results = mp.open_results(FORMAT_1 / "stored/game")
    assert results.dataset.allele_name.values.tolist() == ["rock", "paper", "scissors"]
    assert results.dataset.u.item() == 0.0625
    from_dataset = read_dataset(results.dataset).points
    assert from_dataset.ids == results.stored.points.ids == results.summary.point.tolist()
    for row in results.summary.itertuples():
        payoff = [[0, -1, row.W], [row.W, 0, -1], [-1, 2, 0]]
        chain = reference.Chain("II", 4, u=[0.0625] * 3, beta=0.5, payoff=payoff, number=float)
        exact = list(reference.stationary(chain).values())
        law = results.law(W=row.W)
        assert law.model.payoff == tuple(map(tuple, payoff))
        np.testing.assert_allclose(law.probability, exact, rtol=1e-11)


def test_format_1_opens_with_a_mutation_matrix_and_its_neutral_laws(monkeypatch):
    monkeypatch.delattr(EliminationMethod, "solve")
    results = mp.open_results(FORMAT_1 / "stored/matrix")
    assert read_dataset(results.dataset).points.ids == results.summary.point.tolist()
    assert np.isinf(results.summary.entropy_production).tolist() == [True, False]
    for row in results.summary.itertuples():
        matrix = [[0, 1, row.kappa], [1, 0, 1], [2, 1, 0]]
        keys = {"u": [0.05] * 3, "fitness": [1, 2, 3], "mutation_matrix": matrix}
        chain = reference.Chain("II", 4, **keys, number=reference.real)
        laws = reference.stationary(chain), reference.stationary(chain.neutral())
        exact = promised("", float(reference.summary(*laws)["hellinger"]))
        assert [row.hellinger, results.law(kappa=row.kappa).summary()["hellinger"]] == [exact] * 2


def test_format_1_opens_with_an_estimate_and_its_replicates(monkeypatch):
    monkeypatch.delattr(replicates, "simulate_replicates")
    results = mp.open_results(FORMAT_1 / "stored/estimates")
    assert results.dataset.estimated.values.ravel().tolist() == [True, False]
    row = results.summary.iloc[0]
    values = pd.Series(results.law(scheme="I").summary())
    # Errors are worked out afresh from the replicates, by the reader's own method.
    plain = values[~values.index.str.contains("_se")]
    np.testing.assert_allclose(plain, row[plain.index].astype(float), rtol=1e-9)
    stored = pd.read_parquet(results.path / row.path).query("allele == 1")
    means = stored["count"] @ stored.filter(like="replicate_")
    assert row.mean_count_1 == pytest.approx(means.mean())
    for error in (row.mean_count_se_1, values.mean_count_se_1):
        assert means.sem() < error < 2 * means.sem()


@pytest.mark.parametrize("name", sorted(path.name for path in FORMAT_1.glob("stored/*")))
def test_variable_from_a_netcdf_file_of_format_1_is_drawn(name):
    results = mp.open_results(FORMAT_1 / "stored" / name)
    data = xr.load_dataset(results.path / "moments.nc")
    assert read_dataset(data).points.ids == results.summary.point.tolist()
    means = data.mean_count.sel(allele=1)
    means = means.isel(alleles=0) if "alleles" in means.dims else means
    x = {"game": "W", "matrix": "kappa", "table": "n", "labels": "n"}.get(name, "scheme")
    drawn = np.concatenate([curve.get_ydata() for curve in mp.plot.line(means, x=x).lines])
    assert set(means.values.ravel()) <= set(drawn)


def test_variable_of_format_1_keeps_its_advantage_without_the_configuration():
    means = xr.load_dataset(FORMAT_1 / "stored/marginals/moments.nc").mean_count
    summary = pd.read_parquet(FORMAT_1 / "stored/marginals/summary.parquet")
    assert read_dataset(means.to_dataset(), ["mean_count"]).points.ids == summary.point.tolist()


@pytest.mark.parametrize("name", ["grid", "table", "joint", "marginals", "game", "matrix"])
def test_configuration_of_format_1_still_runs_in_its_folder(name, tmp_path):
    project = Project(shutil.copytree(FORMAT_1, tmp_path / "copy"))
    project.moran("run", f"{name}.yaml", "--no-figures")
    old, new = (mp.open_results(root / "stored" / name) for root in (FORMAT_1, project.path))
    summary = new.summary[old.summary.columns]
    pd.testing.assert_frame_equal(summary, old.summary, rtol=1e-9, atol=1e-25)
    assert new.dataset.format_version == 2
    for file in old.path.glob("*.*"):
        if file.is_file():
            assert (new.path / file.name).exists()
            # These two folders have checksums of a kind that is no longer read.
            if name in ("grid", "table"):
                assert (new.path / "kept" / file.name).read_bytes() == file.read_bytes()
    assert (new.path / "kept").exists() == (name in ("grid", "table"))


def test_newer_format_is_refused(tmp_path):
    project = Project(shutil.copytree(FORMAT_1, tmp_path / "copy"))
    folder = project.path / "stored" / "grid"
    with h5netcdf.File(folder / "moments.nc", "a") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(mp.InputError, match=r"moments.nc has format 3.*upgrade"):
        _ = mp.open_results(folder).dataset

    table = pq.read_table(folder / "summary.parquet")
    record = json.loads(table.schema.metadata[b"moran_pipeline"]) | {"format_version": 3}
    newer = table.replace_schema_metadata({"moran_pipeline": json.dumps(record)})
    pq.write_table(newer, folder / "summary.parquet")
    with pytest.raises(mp.InputError, match=r"summary.parquet has format 3.*upgrade"):
        mp.open_results(folder)
    assert "has format 3" in project.moran("run", "grid.yaml", status=2)


@pytest.mark.parametrize(
    ("model", "header", "doubles", "pinned"),
    [
        (
            mp.Model("II", 100, alpha=2, epsilon=0.1),
            b"II|100|2|alpha|epsilon|",
            (2, 2, 0.1, 1, 0),
            "da53491990cb0176",
        ),
        (
            mp.Model("I+III", 7, u=[0.1, 0.2], n_epsilon=-0.0, advantage=[1, -1]),
            b"I+III|7|2|u|n_epsilon|",
            (0.1, 0.2, 0, 1, -1),
            "e69ee1344bafedb1",
        ),
        (
            mp.Model("combined", 3, alpha=0.5, fitness=np.array([1.5, 1, 0.7])),
            b"combined|3|3|alpha|fitness|",
            (0.5, 0.5, 0.5, 1.5, 1, 0.7),
            "cedee739b4d2581f",
        ),
    ],
)
def test_point_ids_never_change(model, header, doubles, pinned):
    by_recipe = hashlib.blake2b(header + struct.pack(f"<{len(doubles)}d", *doubles), digest_size=8)
    assert point_ids(model.block) == [pinned] == [by_recipe.hexdigest()]
