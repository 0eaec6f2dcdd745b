"""The paper's sweep, run by the real workflow, and the values in its files."""

import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from scipy.stats import betabinom

from tests.support.project import Project

FIGURE_1 = {"n": 100, "alpha": 2, "epsilon": 0.1}
MEAN_COUNTS = {"I": 81.66614138, "II": 81.22377186, "III": 82.55238586, "combined": 93.30394164}
GROUPS = ("moments", "divergence", "approximations", "dynamics")


def test_datasets_hold_the_exact_values(paper):
    at = {group: xr.load_dataset(paper / f"{group}.nc").sel(FIGURE_1) for group in GROUPS}
    means = at["moments"].mean_count.sel(scheme=list(MEAN_COUNTS), allele=1)
    assert means.values == pytest.approx(list(MEAN_COUNTS.values()), abs=5e-9)
    shifts = at["divergence"].mean_shift.sel(scheme=list(MEAN_COUNTS), allele=2)
    assert shifts.values == pytest.approx([50 - mean for mean in MEAN_COUNTS.values()], abs=5e-9)
    diffusion = at["approximations"].diffusion_mean_frequency.sel(scheme="I", allele=1)
    assert diffusion.item() == pytest.approx(0.8179062002, abs=5e-11)
    neutral = at["dynamics"].sel(scheme="neutral")
    assert neutral.reversible.item() is True
    np.testing.assert_allclose(neutral.fixation_probability, [[np.nan, 0.01], [0.01, np.nan]])
    np.testing.assert_allclose(
        at["moments"].covariance.sel(scheme="neutral"), [[520, -520], [-520, 520]]
    )


@pytest.mark.parametrize("group", GROUPS)
def test_datasets_describe_themselves(paper, group):
    with xr.open_dataset(paper / f"{group}.nc") as dataset:
        assert dataset.scheme.values.tolist() == ["neutral", "I", "II", "III", "combined"]
        assert dataset.epsilon.values.tolist() == [i / 100 for i in range(21)]
        assert dataset.attrs["format_version"] == 2
        assert json.loads(dataset.attrs["config"]).keys().isdisjoint({"figures", "name", "outdir"})
        for variable in dataset.data_vars.values():
            assert variable.dims[:4] == ("scheme", "n", "alpha", "epsilon")
            assert variable.attrs.keys() >= {"long_name", "units"}


def test_summary_has_a_row_and_a_file_for_each_point(paper):
    summary = pd.read_parquet(paper / "summary.parquet")
    assert len(summary) == summary.point.nunique() == 5 * 4 * 3 * 21
    assert " ".join(summary.columns[:15]) == (
        "point path scheme n alpha epsilon alpha_1 alpha_2 u_1 u_2 fitness_1 fitness_2 n_epsilon "
        "method mean_count_1"
    )
    files = [file for file in (paper / "points").rglob("*") if file.is_file()]
    assert {str(file.relative_to(paper)) for file in files} == set(summary.path)
    (row,) = summary.query("scheme == 'II' and n == 100 and alpha == 2 and epsilon == 0.1").iloc
    assert row.mean_count_1 == pytest.approx(MEAN_COUNTS["II"], abs=5e-9)
    assert (row.u_1, row.fitness_1, row.n_epsilon) == pytest.approx((2 / 202, 1.1, 10))
    assert row.method == "birth_death"


def test_point_file_holds_its_law_and_parameters(paper):
    summary = pd.read_parquet(paper / "summary.parquet")
    (row,) = summary.query("scheme == 'neutral' and n == 50 and alpha == 0.5 and epsilon == 0").iloc
    law = pd.read_parquet(paper / row.path)
    assert list(law.columns) == ["point", "k_1", "k_2", "probability", "log_probability"]
    assert (law.k_1.dtype, set(law.point)) == (np.int32, {row.point})
    np.testing.assert_allclose(law.probability, betabinom(50, 0.5, 0.5).pmf(law.k_1), rtol=1e-12)
    footer = json.loads(pq.read_schema(paper / row.path).metadata[b"moran_pipeline"])
    expected = {"scheme": "neutral", "n": 50, "alpha": [0.5, 0.5], "format_version": 2}
    assert footer.items() >= expected.items()


def test_pandas_reads_the_whole_folder_of_points(paper):
    totals = pd.read_parquet(paper / "points").groupby("point").probability.sum()
    np.testing.assert_allclose(totals, np.ones(1260), rtol=1e-13)


def test_second_run_has_nothing_to_do(paper):
    assert "Nothing to be done" in Project(paper.parents[1]).snakemake()
