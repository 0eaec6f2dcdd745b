"""What a user's measure may return."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import moran_pipeline as mp

NAN = np.nan
MATRIX = pd.DataFrame([[0, 12, 13], [21, 0, 23], [31, 32, 0]], index=[1, 2, 3], columns=[1, 2, 3])
LABELLED = xr.DataArray(MATRIX.values, {"allele": [1, 2, 3], "other_allele": [1, 2, 3]})


def stored(per, result):
    @mp.measure(per=per)
    def f(law):
        return result

    return list(mp.stationary(mp.Model("neutral", 2, alpha=1, alleles=3)).summary(f).values())


@pytest.mark.parametrize(
    ("per", "result", "expected"),
    [
        ("point", np.ma.log([0.0]).sum(), [NAN]),
        ("point", pd.NA, [NAN]),
        ("point", xr.DataArray(2.5), [2.5]),
        ("point", np.ma.array(2), [2]),
        ("allele", np.ma.array([1, 2, 3], mask=[0, 1, 0]), [1, NAN, 3]),
        ("allele", [np.ma.masked, pd.NA, np.True_], [NAN, NAN, 1]),
        ("allele", pd.array([True, None, False]), [1, NAN, 0]),
        ("allele", pd.Series([1, None, 3], dtype="Int64"), [1, NAN, 3]),
        ("pair", [np.ma.masked_equal(row, 1) for row in np.eye(3)], [NAN, 0, 0, NAN, 0, NAN]),
    ],
)
def test_what_is_missing_is_nan(per, result, expected):
    np.testing.assert_array_equal(stored(per, result), expected)


@pytest.mark.parametrize(
    "result",
    [
        pd.Series({1: 7, 2: 9, 3: 5}).sort_values(),
        pd.Series([7, 9, 5]),
        pd.Series([7, 9, 5]).sort_values(),
        pd.Series({"k_3": 5, "k_1": 7, "k_2": 9}),
        pd.Series({2.0: 9, 1.0: 7, 3.0: 5}),
        {3: 5, 2: 9, 1: 7},
        xr.DataArray([5, 7, 9], {"allele": [3, 1, 2]}),
        xr.DataArray([7, 9, 5]),
    ],
)
def test_labels_of_alleles_are_followed(result):
    assert stored("allele", result) == [7, 9, 5]


@pytest.mark.parametrize(
    "result",
    [
        MATRIX.loc[[3, 1, 2], [2, 1, 3]],
        [MATRIX.loc[row, ::-1] for row in (1, 2, 3)],
        LABELLED.sel(allele=[2, 3, 1]).transpose("other_allele", "allele"),
    ],
)
def test_labels_of_pairs_are_followed(result):
    assert stored("ordered_pair", result) == [12, 13, 21, 23, 31, 32]


@pytest.mark.parametrize(
    ("per", "result", "cause"),
    [
        ("allele", pd.Series([1, 2, 3], ["b", "a", "c"]), "label them 1 to 3"),
        ("allele", pd.Series([1, 2, 3], [1, 1, 2]), "label them 1 to 3"),
        ("allele", pd.Series([1, 2, 3], [0.1, 0.2, 0.3]), "label them 1 to 3"),
        ("allele", pd.Series([1, 2]), r"shape \(3,\) is needed"),
        ("allele", [1, None, 2], "must return real numbers"),
        ("point", pd.NaT, "must return real numbers"),
        ("pair", MATRIX + np.diag([np.inf] * 3), "is not symmetric"),
    ],
)
def test_what_cannot_be_read_is_refused(per, result, cause):
    with pytest.raises(mp.ComputationError, match=cause):
        stored(per, result)


def test_apply_also_gives_nan_for_a_masked_value(small):
    assert mp.open_results(small.results).apply(lambda law: np.ma.masked).isnull().all()


def test_units_of_time_leave_numbers_as_numbers(project):
    units = {"a": "days since 2000", "b": "days", "c": "generations since the split"}
    functions = [
        f"@mp.measure(units='{u}')\ndef {name}(law): return 3" for name, u in units.items()
    ]
    project.write("own.py", "\n".join(["import moran_pipeline as mp", *functions]))
    project.configure(measures="own.py").run()
    ours = mp.open_results(project.results).dataset
    plain = xr.load_dataset(project.results / "own.nc", decode_timedelta=True)
    for name in units:
        assert ours[name].attrs == {"long_name": name, "units": units[name]}
        assert ours[name].values.ravel().tolist() == plain[name].values.ravel().tolist() == [3] * 4
        assert plain[name].dtype == float


def test_names_of_the_alleles_are_followed_as_labels():
    @mp.measure(per="allele")
    def f(law):
        return pd.Series({"D": 9, "C": 7})

    law = mp.stationary(mp.Model("neutral", 2, alpha=1, allele_names=["C", "D"]))
    assert law.summary(f) == {"f_1": 7, "f_2": 9}
