"""A user's file gives the same text in every encoding."""

from itertools import product

import pytest

from moran_pipeline import InputError, sweep
from moran_pipeline.text import plain_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    ["n: 10\n", "site,n\nété – 5 €,10\n", "site,n\n" + "a,10\n" * 100_000 + "café,10\n"],
    ids=["ascii", "accents", "late accent"],
)
def test_encodings(text, encoding):
    assert plain_text(text.replace("\n", "\r\n").encode(encoding), "f") == text


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_last_character_is_kept(encoding):
    text = "n,site\n10,north\n20,café"
    assert plain_text(text.encode(encoding), "f") == text


def test_short_file_from_an_old_windows_tool():
    assert plain_text(b"site\r\ncaf\xe9\r\n\x1a", "f") == "site\ncafé\n"


@pytest.mark.parametrize(
    ("encoding", "rows"), [*product(ENCODINGS, [100]), *product(ENCODINGS[:-1], [0])]
)
def test_nul_is_named_with_its_line(encoding, rows):
    text = "site,scheme,n,alpha,epsilon\nnorth été\0,I,10,1,0\n" + "south,I,10,1,0\n" * rows
    with pytest.raises(InputError, match=r"^f:2: this line holds the character NUL"):
        plain_text(text.encode(encoding), "f")


@pytest.mark.parametrize("rows", range(4))
def test_short_table_that_a_nul_makes_look_like_utf_16_is_refused(rows, tmp_path):
    text = "site,scheme,n,alpha,epsilon\nnorth été\0,I,10,1,0\n" + "south,I,10,1,0\n" * rows
    (tmp_path / "t.csv").write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match=r"no header was found|not a text file"):
        sweep(points=tmp_path / "t.csv")
