"""Format 1 is a promise: the files in `format1/` are never regenerated, and every release opens them."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from instances import files, schema
from instances.checker import check
from instances.files import jsonfile
from tests.instances.saving import read_clean

SAMPLES = Path(__file__).with_name("format1")
DOCS = Path(__file__).parents[2] / "docs"
COST = 27582.1062


def load(path):
    return json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize("name", ["mine.json", "mine.xlsx", "mine", "libreoffice.xlsx", "libreoffice.ods"])
def test_the_mine_opens(name):
    mine = read_clean(SAMPLES / name)
    assert mine.to_dict() == load(SAMPLES / "mine.json")
    verdict = check(mine, files.read_plan(SAMPLES / "plan.json", mine))
    assert (verdict.feasible, verdict.cost.total) == (True, pytest.approx(COST))


def test_the_plan_opens_with_its_claims():
    result = jsonfile.read_result(SAMPLES / "plan.json")
    assert (result.status, result.cost.total, result.bound) == ("optimal", *[pytest.approx(COST)] * 2)
    assert result.plan == files.read_plan(SAMPLES / "plan.json")


def test_a_result_survives_its_file(tmp_path):
    result = jsonfile.read_result(SAMPLES / "plan.json")
    jsonfile.write(tmp_path / "plan.json", result.to_dict())
    assert jsonfile.read_result(tmp_path / "plan.json") == result


@pytest.mark.parametrize("name", ["instance.schema.json", "plan.schema.json"])
def test_the_committed_schemas_are_current(tmp_path, name):
    schema.save(tmp_path)
    assert load(DOCS / name) == load(tmp_path / name), "run: python -m manual.references"
    Draft202012Validator.check_schema(load(DOCS / name))


def test_the_page_of_fields_is_current():
    assert (DOCS / "fields.md").read_text("utf-8") == schema.fields_page(), "run: python -m manual.references"


def test_the_examples_and_samples_meet_the_schemas():
    mines, plans = (Draft202012Validator(load(DOCS / f"{kind}.schema.json")) for kind in ("instance", "plan"))
    examples = Path(files.__file__).with_name("examples").glob("*.json")
    for path in (SAMPLES / "mine.json", *examples):
        assert list(mines.iter_errors(load(path))) == []
    assert list(plans.iter_errors(load(SAMPLES / "plan.json"))) == []


@pytest.mark.parametrize("change", [{"format": 2}, {"traget_t": 1}, {"target_t": -1}, {"max_shovels": -1}])
def test_the_schema_refuses_what_the_reader_does(change):
    assert not Draft202012Validator(schema.instance_schema()).is_valid(load(SAMPLES / "mine.json") | change)
