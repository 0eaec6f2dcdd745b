"""The JSON Schema is the configuration model's, and agrees with the shipped configurations."""

import json

import jsonschema
import pytest
import yaml

from moran_pipeline.config.load import load_sweep
from moran_pipeline.config.schema import json_schema
from moran_pipeline.run.shipped import TEMPLATE_CONFIG
from tests.support.project import CHECKOUT, SMALL_GRID

SCHEMA = json.loads((CHECKOUT / "workflow/schemas/config.schema.json").read_text(encoding="utf-8"))


def test_schema_has_not_drifted():
    assert json.loads(json_schema()) == SCHEMA, "run `make generated`"


@pytest.mark.parametrize(
    "file", [*sorted(CHECKOUT.glob("config/*.yaml")), TEMPLATE_CONFIG], ids=lambda file: file.name
)
def test_shipped_configuration_is_valid(file):
    jsonschema.validate(yaml.safe_load(file.read_text(encoding="utf-8")), SCHEMA)
    assert load_sweep(file).notices == ()


def test_schema_knows_the_axes_of_single_alleles_and_no_others():
    jsonschema.validate({"grid": SMALL_GRID | {"u_12": [0.1]}}, SCHEMA)
    with pytest.raises(jsonschema.ValidationError, match="epsilom"):
        jsonschema.validate({"grid": SMALL_GRID | {"epsilom": 0}}, SCHEMA)


@pytest.mark.parametrize(
    "keys",
    [{"payoff": [["b", 0], [0, 1]]}, {"advantage": ["b", 0]}, {"formulas": {"u": ["b", 0.1]}}],
)
def test_schema_takes_own_axes_only_beside_formulas(keys):
    grid = SMALL_GRID | {"b": {"start": 0, "stop": 1, "num": 3}}
    for written in grid, [grid]:
        jsonschema.validate({"grid": written, "allele_names": ["C", "D"], **keys}, SCHEMA)
        with pytest.raises(jsonschema.ValidationError, match="'b'"):
            jsonschema.validate({"grid": written, "advantage": [1, 0]}, SCHEMA)
