import gzip

import pytest

from benchmarks import study

HEADS = "| Mine | auto |\n| --- | --: |\n"
SUMMARY = f"# Report\n\n{HEADS}| paper | \\*0% |\n| paper-actual | 1% |\n\nText.\n\n{HEADS}| paper | 9% |\n\n"


@pytest.fixture
def report(tmp_path):
    folder = tmp_path / "report"
    folder.mkdir()
    for name, text in {"summary.md": SUMMARY, "crossover.svg": "new", "runs.csv": "cost\n1\n"}.items():
        (folder / name).write_text(text)
    return folder


def test_the_readme_gets_its_rows_of_the_first_table_and_keeps_the_rest(report, tmp_path):
    (tmp_path / "docs" / "pictures").mkdir(parents=True)
    rest = "\nAfter.\n\n| For | Pages |\n|---|---|\n"
    (tmp_path / "README.md").write_text(f"Before.\n\n| Mine | Old |\n|---|---|\n| paper | 5% |\n{rest}")
    study.into_readme(report, tmp_path)
    assert (tmp_path / "README.md").read_text() == f"Before.\n\n{HEADS}| paper | \\*0% |\n{rest}"
    assert (tmp_path / "docs" / "pictures" / "crossover.svg").read_text() == "new"


def test_nothing_of_an_earlier_study_stays_in_the_manual(report, tmp_path):
    folder = tmp_path / "docs" / "study-results"
    folder.mkdir(parents=True)
    (folder / "convergence-2.svg").write_text("old")
    study.into_manual(report, tmp_path)
    assert sorted(path.name for path in folder.iterdir()) == ["crossover.svg", "runs.csv.gz", "summary.md"]
    assert gzip.decompress((folder / "runs.csv.gz").read_bytes()) == b"cost\n1\n"
