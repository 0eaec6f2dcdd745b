"""Walks tests/examples.

Every file in a folder under `accepted` must mean the same as that folder's `clean` file. Every file
in `refused` must be refused, with a message that holds what `refusals.json` lists for it.
"""

import json
from pathlib import Path

import pytest

from moran_pipeline import InputError
from moran_pipeline.config.load import load_sweep
from moran_pipeline.run.plan import make_plan

EXAMPLES = Path(__file__).parents[1] / "examples"
VARIANTS = sorted(file for file in EXAMPLES.glob("accepted/*/*") if file.stem != "clean")
REFUSALS = json.loads((EXAMPLES / "refusals.json").read_text(encoding="utf-8"))


@pytest.fixture
def load(tmp_path):
    def load_example(file):
        if file.suffix in (".yaml", ".json"):
            return load_sweep(file)
        (tmp_path / "table.json").write_text(json.dumps({"points": str(file)}))
        return load_sweep(tmp_path / "table.json")

    return load_example


def meaning(sweep):
    return {
        "axes": {name: axis.values.tolist() for name, axis in sweep.points.axes.items()},
        "labels": {name: texts.tolist() for name, texts in sweep.points.labels.items()},
        "batches": list(make_plan(sweep).batches),
    }


@pytest.mark.parametrize("file", VARIANTS, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_variant_means_the_same_as_the_clean_form(file, load):
    (clean,) = file.parent.glob("clean.*")
    assert meaning(load(file)) == meaning(load(clean))


def test_clean_table_is_read_as_written(load):
    found = meaning(load(EXAMPLES / "accepted/table/clean.csv"))
    assert found["labels"] == {"note": ["007", "NA", "=1+1", "$x_$", "été"]}
    assert found["axes"] == {
        "scheme": ["I", "II", "III", "I", "I"],
        "n": [10, 2000, 10, 10, 12],
        "alpha": [0.5, 2, 1.125, 0.5, 2],
        "epsilon": [0.1, -0.025, 0, 0.1, 0.2],
    }


def test_merged_repeats_get_a_notice(load):
    notices = load(EXAMPLES / "accepted/repeats/merged.yaml").notices
    assert [notice.split(": ", 1)[1] for notice in notices] == [
        "grid.alpha: 1 repeated value was merged",
        "grid.epsilon: 1 repeated value was merged",
    ]


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("refused/*/*")), ids=lambda file: file.name)
def test_refusal_names_the_file_and_the_cause(file, load):
    with pytest.raises(InputError) as refusal:
        load(file)
    message = str(refusal.value)
    assert str(file.parent) in message
    assert [part for part in REFUSALS[file.name] if part not in message] == [], message


def test_a_results_folder_or_a_table_is_not_taken_for_the_configuration(tmp_path):
    with pytest.raises(InputError, match="is a folder; name the sweep's configuration"):
        load_sweep(tmp_path)
    with pytest.raises(InputError, match=r"`points: sites\.csv`"):
        load_sweep(tmp_path / "sites.csv")


def test_one_typo_is_one_error(load):
    with pytest.raises(InputError) as refusal:
        load(EXAMPLES / "refused/keys/misspelt_key.yaml")
    assert len(str(refusal.value).splitlines()) == 1
