"""Tables as pandas, NumPy and R write them, and as people then annotate them."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import moran_pipeline as mp
from moran_pipeline import InputError
from moran_pipeline.config.load import load_sweep
from tests.support.project import CHECKOUT

POINTS = {
    "scheme": ["I", "II", "III"],
    "n": [100, 100_000, 32],
    "alpha": [2, 0.5, 1e-4],
    "epsilon": [-0.3, 0, 0.125],
}
SITES = ["north", "south east", "west"]
FRAME = pd.DataFrame({"site": SITES, **POINTS, "scheme": ["I", "mate choice", "III"]})
WRITTEN_BY_R = CHECKOUT / "tests/examples/written_by_r"
HEADER = "site,scheme,n,alpha,epsilon\n"


@pytest.fixture
def load(tmp_path):
    def load_table(text, figures="{}"):
        (tmp_path / "t.txt").write_text(text, encoding="utf-8")
        (tmp_path / "t.yaml").write_text(f"points: t.txt\nfigures: {figures}")
        return load_sweep(tmp_path / "t.yaml")

    return load_table


def columns(sweep):
    found = {name: axis.values for name, axis in sweep.points.axes.items()} | sweep.points.labels
    return {name: values.tolist() for name, values in found.items()}


@pytest.mark.parametrize("file", sorted(WRITTEN_BY_R.glob("[ct]*")), ids=lambda file: file.name)
def test_r(load, file):
    found = columns(load(file.read_text()))
    assert found.pop("row_name", list("123")) == list("123")
    assert found == POINTS | {"site": SITES}


FRAMES = {
    "plain": FRAME,
    "label last": FRAME[[*POINTS, "site"]],
    "doubles": FRAME.astype({"n": float}),
    "label as index": FRAME.set_index("site"),
    "index kept as columns": FRAME.set_index(["site", "n"], drop=False),
    "parameters as index": FRAME.set_index(["scheme", "n"]),
    "all as index but one": FRAME.set_index(["site", "scheme", "n", "alpha"]),
    "two levels": FRAME.set_axis(pd.MultiIndex.from_tuples([("a", 0), ("a", 1), ("b", 0)])),
}
WRITERS = {
    "csv": lambda frame, index: frame.to_csv(index=index),
    "german": lambda frame, index: frame.to_csv(index=index, sep=";", decimal=","),
    "spaces": lambda frame, index: frame.to_csv(index=index, sep=" "),
    "tabs": lambda frame, index: frame.to_csv(index=index, sep="\t", float_format="%.6e"),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    ("frame", "index"),
    [(name, True) for name in FRAMES] + [(name, False) for name in list(FRAMES)[:3]],
)
def test_pandas(load, writer, frame, index):
    found = columns(load(WRITERS[writer](FRAMES[frame], index)))
    kept = {name: found[name] for name in found if not name.startswith("row_name")}
    assert kept == POINTS | {"site": SITES}


@pytest.mark.parametrize("gap", ["  ", "\xa0 "])
@pytest.mark.parametrize("index", [None, [0, 1, 10], ["a", "bb", "c"]])
def test_printed_frame(load, gap, index):
    text = pd.DataFrame(POINTS, index).to_string(index=bool(index)).replace("  ", gap)
    row_names = {"row_name": list(map(str, index))} if index else {}
    assert columns(load(text)) == POINTS | row_names


def test_table_that_r_printed(load):
    text = (WRITTEN_BY_R / "printed.txt").read_text()
    found = columns(load(text.replace("south east", "south_east").replace("e ch", "e_ch")))
    assert found == POINTS | {"site": ["north", "south_east", "west"], "row_name": list("123")}


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    "labels",
    [
        {"site": SITES},
        {"site": ["plot A", "plot B", "plot C"]},
        {"site": ["North America", "South America", "West Africa"]},
        {"location": ["plot A", "plot B", "plot C"]},
        {"group": list("abc"), "site": ["plot A", "plot B", "plot C"]},
    ],
)
def test_printed_cell_with_a_space_is_refused(load, labels, index):
    with pytest.raises(InputError, match="save the table as CSV"):
        load(pd.DataFrame(labels | POINTS).to_string(index=index))


@pytest.mark.parametrize("index", [["scheme"], ["scheme", "n"], ["n", "alpha", "epsilon"]])
def test_printed_index_with_a_name_is_refused(load, index):
    frame = pd.DataFrame(POINTS | {"scheme": ["I", "I", "II"]})
    with pytest.raises(InputError, match="save the table as CSV"):
        load(frame.set_index(index).to_string())


def test_rows_that_printing_left_out_are_refused(load):
    with pytest.raises(InputError, match="left out when this table was printed; save it with"):
        load(pd.concat([FRAME] * 10).to_string(max_rows=6))


@pytest.mark.parametrize("comments", ["# ", ""])
@pytest.mark.parametrize(("in_header", "delimiter"), ["  ", ",,", ", ", " ,", "\t\t"])
def test_numpy(load, comments, in_header, delimiter):
    numbers = POINTS | {"scheme": [1, 2, 3], "n": [100, 1e5, 31.99999999999999]}
    rows, header = np.column_stack(list(numbers.values())), in_header.join(POINTS)
    np.savetxt(text := io.StringIO(), rows, delimiter=delimiter, header=header, comments=comments)
    assert columns(load(text.getvalue())) == POINTS


@pytest.mark.parametrize("mark", ["#", "# ", "## "])
@pytest.mark.parametrize(
    "rows", [("north,I,10,1,0.1", "south,I,20,1,0.1"), ("I,10,1,0.1", "I,20,1,0.1")]
)
def test_commented_rows_are_skipped_and_counted(load, mark, rows):
    header = HEADER if "north" in rows[0] else HEADER.removeprefix("site,")
    sweep = load(f"{header}{rows[0]}\n# pilot runs, kept for later\n" + f"{mark}{rows[1]}\n" * 2)
    assert columns(sweep)["n"] == [10]
    (notice,) = sweep.notices
    assert notice.endswith("t.txt: skipped 2 rows with `#` in front, from line 4")


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ("#1,I,10,1,0.1\n# pilot runs, kept\n#2,I,20,1,0.1", ["#1", "#2"]),
        ('"#1",I,10,1,0.1\n"b",I,20,1,0.1', ["#1", "b"]),
    ],
)
def test_hash_belongs_to_labels_that_all_have_one_or_are_quoted(load, rows, labels):
    sweep = load(HEADER + rows)
    assert (columns(sweep)["site"], sweep.notices) == (labels, ())


def test_file_named_points_has_lines_like_any_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points").write_text(HEADER + "a,I,1,1,0.1")
    with pytest.raises(InputError, match=r"^points:2: "):
        mp.sweep(points="points")


@pytest.mark.parametrize("blank", ["", "NA", "NaN", "-"])
@pytest.mark.parametrize(
    ("name", "scheme", "cell", "values"),
    [
        ("epsilon", "neutral", "0.1", [0, 0.1]),
        ("fitness", "Neutral", '"[3, 2, 1]"', [[1, 1, 1], [3, 2, 1]]),
        ("epsilon_death", "I+II", "0.1", [0, 0.1]),
    ],
)
def test_selection_may_be_left_out_where_the_scheme_has_none(
    load, blank, name, scheme, cell, values
):
    text = f"scheme,n,alpha,{name}\n{scheme},10,1,{blank}\nIII,10,1,{cell}\n"
    assert columns(load(text))[name] == values
    with pytest.raises(InputError, match=f"row 4, column `{name}`"):
        load(f"{text}III,10,1,{blank}")


def test_neutral_table_needs_no_selection(load):
    assert columns(load("scheme,n,alpha\nneutral,10,1"))["epsilon"] == [0]


@pytest.mark.parametrize(
    ("last", "is_total"),
    [("Total,2640,4.5,0.1", True), ("Gesamt,2640,4.5,0.3", True), ("c,2640,4.5,0.1", False)],
)
def test_row_of_totals_draws_a_notice(load, last, is_total):
    sweep = load(f"site,n,alpha,epsilon_death\na,640,2,0.1\nb,2000,2.5,0.2\n{last}")
    assert ["row 4 looks like a total" in notice for notice in sweep.notices] == [True] * is_total


def test_row_of_totals_that_is_no_model_is_called_so(load):
    with pytest.raises(InputError, match="row 3, which looks like a total"):
        load(HEADER + "a,I,10,1,0.1\nTotal,,10,1,0.1")


def test_comment_cannot_swallow_rows(load):
    with pytest.raises(InputError, match=":3: a quotation mark is not closed"):
        load(HEADER + 'a,I,10,1,0.1\n# later, "maybe\nb,I,20,1,0.1\n')


@pytest.mark.parametrize(
    ("name", "advice"),
    {"v": "`u_2`", "S": "`epsilon`", "h": "haploid", "mu": "`u`", "theta": "`alpha`"}.items(),
)
def test_number_named_like_another_tools_parameter_draws_a_notice(load, name, advice):
    (notice,) = load(f"scheme,n,u,epsilon,{name}\nI,10,0.01,0.1,0.02").notices
    assert re.search(f"the column `{name}` is a label.*{advice}", notice)
    assert load(f"scheme,n,u,epsilon,{name}\nI,10,0.01,0.1,text").notices == ()


def test_missing_column_is_explained_by_the_other_tools_name(load):
    with pytest.raises(InputError, match="`s` is not read, as selection is `epsilon`"):
        load("scheme,n,alpha,s\nI,10,1,0.1")


def test_zero_that_rounding_missed_is_found_and_stays_as_given(load):
    rows = "".join(f"a,I,10,1,{value}\n" for value in ("-0.1", "5.55e-17", "0.1"))
    sweep = load(HEADER + rows, "{f: {kind: distribution, at: {epsilon: 0}}}")
    assert (sweep.figures["f"]["at"], sweep.notices) == ({"epsilon": [5.55e-17]}, ())


@pytest.mark.parametrize("pair", [("0", "5.55e-17"), ("0.3", "0.30000000000000004")])
def test_values_that_differ_by_rounding_draw_a_notice(load, pair):
    sweep = load(HEADER + "".join(f"a,I,10,1,{value}\n" for value in (*pair, 1)))
    assert len(sweep.points.distinct()[0]) == 3
    assert sweep.notices[0].endswith(
        " and ".join(pair) + " differ by rounding alone, and stay two values"
    )
