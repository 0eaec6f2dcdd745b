"""A matrix in a CSV file, as people and programs save one."""

import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep

MODEL = {"scheme": "I", "n": 6, "u": 0.01, "beta": 1}
NAMES = ("stag", "hare hunter")


def read(tmp_path, text, key="payoff", **keys):
    (tmp_path / "matrix.csv").write_text(text, encoding="utf-8", newline="")
    return mp.Model(**MODEL, **{key: tmp_path / "matrix.csv"}, **keys)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("5,0\n3,1.5\n", None),
        ("\ufeff5;0\r\n3;1,5\r\n", None),
        ('5,0\n3,"1,5"', None),
        ("sep=;\n5;0;;\n;;;\n3;3/2;;\n", None),
        ("# saved by NumPy\n5.0e+00 0.0e+00\n3.0e+00 1.5e+00\n", None),
        ("Stag hunt,,\n\n,5,0\n,3,1.5\n", None),
        (",0,1\n0,5,0\n1,3,1.5\n", None),
        ("0,1\n5,0\n3,1.5\n", None),
        ('"","V1","V2"\n"1",5,0\n"2",3,1.5\n', None),
        (",stag,hare hunter\nstag,5,0\nhare hunter,3,1.5\n", NAMES),
        ("row player\tstag\thare hunter\nstag\t5\t0\nhare hunter\t3\t1,5\n", NAMES),
        (",hare hunter,stag\nstag,0,5\nhare hunter,1.5,3\n", NAMES),
        ("stag,hare hunter\n5,0\n3,1.5\n", NAMES),
        ("stag,5,0\nhare hunter,3,1.5\n", NAMES),
        ('"stag" "hare hunter"\n"stag" 5 0\n"hare hunter" 3 1.5\n', NAMES),
    ],
)
def test_file_gives_the_matrix_and_its_names(tmp_path, text, names):
    model = read(tmp_path, text)
    assert (model.payoff, model.allele_names) == (((5, 0), (3, 1.5)), names)


def test_names_are_followed(tmp_path):
    model = read(tmp_path, ",a,b\na,1,2\nb,3,4", allele_names=["b", "a"])
    assert model.payoff == ((4, 3), (2, 1))


@pytest.mark.parametrize("text", ["-,2,3\n2,-,4\n3,4,-", ",A,C,G\nA,,2,3\nC,2,,4\nG,3,4,"])
def test_symmetric_matrix_is_not_taken_for_labels(tmp_path, text):
    model = read(tmp_path, text, "mutation_matrix")
    assert model.mutation_matrix == ((0, 2, 3), (2, 0, 4), (3, 4, 0))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no matrix was found"),
        ("5,0\n3,", "matrix.csv: row 2, column 2: "),
        ("5,0,1,1\n3,1,1,1\n1,1,1,1", "must be square"),
        ("5,(0.25)\n3,1", "`\\(0.25\\)` is ambiguous: write `-0.25`"),
        ("#DIV/0!,0\n3,1", "row 1, column 1: `#DIV/0!`"),
        ("3,3;0,5\n5,0;1,1", "both players"),
        ('"1,500",0\n3,1.5', "`1,500` is ambiguous"),
        (",a,b\na,1,2\nc,3,4", "both must name the same alleles"),
        (",1,2\n1,,1\n2,1,", "could be entries or the alleles' numbers"),
    ],
)
def test_refusal_names_the_cause(tmp_path, text, cause):
    with pytest.raises(mp.InputError, match=cause):
        read(tmp_path, text)


def test_advantage_is_no_matrix_and_so_no_file(project):
    project.write("shares.csv", "1,0,0.5\n").configure(advantage="shares.csv")
    assert "a list with a number for each allele is needed" in project.run(status=2)
    with pytest.raises(mp.InputError, match="a list"):
        mp.Model("I", 5, alpha=1, beta=1, advantage=project.path / "shares.csv")


def test_configuration_reads_it_from_its_own_folder_and_keeps_a_copy(project):
    text = ",C,D\nC,b - 1,-1\nD,b,0\n"
    project.write("games/donation.csv", text).configure(
        MODEL | {"b": 3}, payoff="games/donation.csv"
    )
    sweep = load_sweep(project.path / "sweep.yaml")
    assert sweep.points.model(0).payoffs.values.tolist() == [[[2, -1], [3, 0]]]
    assert sweep.points.shared.allele_names == ("C", "D")
    assert sweep.inputs["games/donation.csv"] == text.encode()
