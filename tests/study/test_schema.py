import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

import bridge
from bridge.cli import main
from tests.study.test_properties import EVERY_SECTION

ROOT = Path(__file__).parents[2]
PUBLISHED = (ROOT / "docs/study.schema.json").read_text()
EDITOR = Draft7Validator(json.loads(PUBLISHED))


def schema_errors(keys):
    return [error.message for error in EDITOR.iter_errors(keys)]


def test_the_published_schema_is_current():
    Draft7Validator.check_schema(EDITOR.schema)
    printed = CliRunner().invoke(main, ["check", "--schema"]).stdout
    assert json.loads(printed) == EDITOR.schema, "run: shyfta check --schema > docs/study.schema.json"


@pytest.mark.parametrize("study", sorted(ROOT.glob("examples/*/*.yaml")), ids=lambda it: f"{it.parent.name}/{it.name}")
def test_every_example_fits(study):
    assert schema_errors(YAML(typ="safe").load(study)) == []


def test_every_section_and_short_form_fits():
    model = {"file": "m.fmu", "inputs": {"u": [1, ["t"]]}, "flags": "-x"}
    keys = EVERY_SECTION | {"histories": "1e6", "name": 2024, "stop_at": "w", "models": {"plant": model}}
    assert bridge.Study(keys).histories == 1_000_000
    assert schema_errors(keys) == []
    assert schema_errors(bridge.Study(keys).model_dump(mode="json", by_alias=True, exclude_unset=True)) == []


@pytest.mark.parametrize(
    "keys",
    [
        {"mision": 1},
        {"time_unit": "hours"},
        {"components": {"a": {"failur": {"rate": 1}}}},
        {"components": {"a": {"failure": {"weibull": {"shape": 1, "scal": 2}}}}},
        {"gates": {"g": {"and_": ["a"]}}},
        {"dependencies": [{"trigger": "a", "fail": ["b"]}]},
        {"maintenance": [{"components": "a", "every": {"fixd": 1}}]},
        {"rules": [{"iff": 1, "set": {}}]},
    ],
    ids=str,
)
def test_a_misspelling_is_marked(keys):
    assert schema_errors(keys)
