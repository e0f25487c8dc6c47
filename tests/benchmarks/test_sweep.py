"""A small seeded part of the sweep, with real solvers, and its command."""

import pytest
import typer
from typer.testing import CliRunner

import minehaul
from benchmarks.sweep.__main__ import main
from benchmarks.sweep.answers import Answer
from benchmarks.sweep.journal import Journal, Settings
from benchmarks.sweep.mines.drawing import draw
from benchmarks.sweep.relations import faults
from benchmarks.sweep.running import findings, witness_answer
from benchmarks.sweep.sweeping import sweep
from benchmarks.sweep.tasks import TASKS

SETTINGS = Settings(seed=7, seconds=3, without=())
SMALL = "s7-m1-t12"


def command(*arguments):
    app = typer.Typer()
    app.command()(main)
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.slow
def test_no_answer_on_a_small_mine_has_a_fault():
    names = ["auto", *(task.name for task in TASKS.values() if task.kind == "command"), "more-trucks"]
    journal = Journal(SETTINGS)
    sweep(journal, [SMALL], lambda mine: names)
    assert [answer.task for answer in journal.answers if answer.plans] == ["witness", *names]
    assert faults(journal.answers) == []
    assert [answer.task for answer in journal.answers if answer.holds_up is not None] == ["queues"]


def test_a_result_is_held_against_the_checker():
    mine = draw(SMALL)
    result = minehaul.solve(mine.instance, gap=1)
    halved = result.plan.replace(trucks=result.plan.trucks[:1])
    fields = findings(result.replace(plan=halved), mine.instance, mine.instance)
    answer = Answer(mine=SMALL, task="auto", objective=mine.objective, **fields)
    relations = {fault.relation for fault in faults([answer])}
    assert relations >= {"A plan keeps the rules", "A printed figure is the plan's"}
    assert not answer.plans[0].serves


def test_a_journal_resumes_after_a_line_that_was_cut_short(tmp_path):
    path = tmp_path / "runs.jsonl"
    sweep(Journal(SETTINGS, path), [SMALL], lambda mine: [])
    with path.open("a") as file:
        file.write('{"mine": "s7-')
    sweep(Journal(SETTINGS, path), [SMALL, "s7-m0-t14"], lambda mine: [])
    expected = [witness_answer(draw(name)) for name in (SMALL, "s7-m0-t14")]
    assert Journal(SETTINGS, path).answers == expected


def test_a_saved_mine_opens_with_its_witness(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("--save", SMALL).exit_code == 0
    mine = minehaul.read(f"{SMALL}.json")
    assert mine.to_dict() == draw(SMALL).instance.to_dict()
    assert minehaul.read_plan(f"{SMALL}-witness.json", mine) == draw(SMALL).witness


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--without", "blend"], "unknown name 'blend'"),
        (["--run", "solve"], "unknown name 'solve'"),
        (["--save", "paper"], "not the name of a drawn mine"),
        (["--journal", "runs.jsonl"], "was made with seed=7"),
        (["--journal", "notes.txt"], "not the journal of a sweep"),
    ],
)
def test_bad_options_are_refused_and_no_file_changes(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    Journal(SETTINGS, tmp_path / "runs.jsonl")
    (tmp_path / "notes.txt").write_text("my notes")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = command(*arguments)
    assert (outcome.exit_code, message in outcome.output) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
