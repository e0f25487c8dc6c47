"""A bad JSON file is refused with the file, the item and the field."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from instances import files
from instances.files import jsonfile
from tests.instances.saving import PAPER, assert_is_paper, noticed, problems


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mine.json"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda d: d.update(traget_t=1), "traget_t: unknown field; did you mean 'target_t'?"),
        (
            lambda d: d["pits"][2].update(availble_t=1),
            "pits[2] 'M3', availble_t: unknown field; did you mean 'available_t'?",
        ),
        (
            lambda d: d["roads"][0].update(pit="M100"),
            "roads[0] 'M100' to 'D1', pit: unknown face 'M100'; did you mean 'M10'?",
        ),
        (lambda d: d["pits"].append({"name": "M1"}), "pits[10] 'M1', name: the name 'M1' is repeated"),
        (
            lambda d: d["roads"].append(d["roads"][0]),
            "roads[50] 'M1' to 'D1': the road from 'M1' to 'D1' is repeated",
        ),
        (lambda d: d["fleet"][0].update(count=-1), "fleet[0] 'T40', count: must not be negative (got -1)"),
        (
            lambda d: d["roads"][1].update(km=float("nan")),
            "roads[1] 'M1' to 'D2', km: must be a finite number (got nan)",
        ),
        (lambda d: d.update(target_t=float("inf")), "target_t: must be a finite number (got inf)"),
        (lambda d: d.update(target_t="1040"), "target_t: must be a number (got '1040')"),
        (
            lambda d: d["fleet"][0].pop("payload_t"),
            "fleet[0] 'T40', payload_t: this required field is missing",
        ),
        (lambda d: d.pop("format"), "format: this required field is missing; the current format is 1"),
        (
            lambda d: d.update(format=2, queues=[]),
            "format: format 2 is newer than this minehaul reads (1); upgrade it",
        ),
    ],
)
def test_bad_content(path, change, expected):
    data = PAPER.to_dict()
    change(data)
    path.write_text(json.dumps(data))
    assert problems(path) == [f"{path}: {expected}"]


def test_faults_within_and_between_items_come_together(path):
    data = PAPER.to_dict()
    data["pits"][0]["available_t"], data["roads"][0]["crusher"], data["colour"] = -1, "D9", "red"
    path.write_text(json.dumps(data))
    assert len(problems(path)) == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "the file is empty"),
        ('{"format": 1,\n "pits": [', "line 2, column 11: broken JSON"),
        ('{"format": 1,}', "a comma follows the last item"),
        ('// mine\n{"format": 1}', "comments are not allowed"),
        ("[]", "must hold one JSON object"),
        ('{"format": 1, "target_t": 1, "target_t": 2}', "'target_t' is given twice"),
        ('{"format": 1, "trucks": []}', "this is a plan file, not a mine"),
    ],
)
def test_broken_files(path, text, expected):
    path.write_text(text)
    [problem] = problems(path)
    assert problem.startswith(f"{path}: ")
    assert expected in problem


def test_a_missing_file(path):
    assert problems(path)[0].startswith(f"{path}: no such file")
    assert problems("iron-mien")[0].endswith("did you mean 'iron-mine'?")


def test_a_file_past_the_size_limit(path, monkeypatch):
    monkeypatch.setattr(jsonfile, "MAX_JSON_BYTES", 2**20)
    path.write_text(" " * 2**20 + "{}")
    assert problems(path) == [f"{path}: the file is past the limit of 1 MB"]


def test_bad_options():
    assert "--decimal" in problems("paper", decimal=";")[0]
    assert "--encoding" in problems("paper", encoding="ansi-ish")[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_encodings(path, encoding):
    path.write_text(jsonfile.dumps(PAPER.to_dict()).replace('"D1"', '"破碎站"'), encoding)
    assert_is_paper(noticed(path)[0], crushers=["破碎站", "D2", "D3", "D4", "D5"])


def test_json_and_csv_are_read_without_the_heavy_libraries(tmp_path):
    files.write(PAPER, tmp_path)
    script = (
        "import sys; from instances.files import read; read('paper'); read(sys.argv[1]); print(*sys.modules)"
    )
    root = files.__file__.removesuffix("__init__.py") + "../.."
    done = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=root, capture_output=True, check=True)
    heavy = {"pandas", "numpy", "python_calamine", "charset_normalizer", "xlsxwriter"}
    assert not heavy & set(done.stdout.decode().split())


def test_a_saved_result_is_read_in_the_encoding_that_is_given(tmp_path):
    sample = Path(__file__).with_name("format1") / "plan.json"
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(json.loads(sample.read_bytes())).replace("format-1", "Карьер"), "cp1251")
    assert jsonfile.saved_result(path, "cp1251") == jsonfile.read_result(sample).replace(instance="Карьер")


@pytest.mark.parametrize("name", ["mine.json", "mine.txt", "paper", "x" * 300], ids=lambda name: name[:9])
def test_a_network_is_refused_beside_a_mine_that_is_not_tables(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper").mkdir()
    for saved in ("mine.json", "mine.txt"):
        jsonfile.write(tmp_path / saved, PAPER.to_dict())
    (tmp_path / "segments.csv").write_text("start,end,km\nM1,D1,2\n")
    assert problems(name, network=["segments.csv"]) == [
        f"{name}: a network is added to a mine's tables; convert this mine to a workbook first"
    ]
