"""Files are written whole or not at all, and never over an input."""

import errno
from pathlib import Path

import pytest

from instances import files
from instances.errors import InputError
from instances.files.output import check_writable, replacing
from tests.instances.saving import PAPER, read_clean

TARGETS = ["mine.json", "mine.xlsx", "mine"]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def fill_the_disk(monkeypatch, after):
    """Let `after` files be written, and fail part of the way through the next."""
    write_bytes, room = Path.write_bytes, iter(range(after))

    def write(path, content, *_, **__):
        write_bytes(path, b"half")
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write)
    monkeypatch.setattr(Path, "write_text", write)


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("target", TARGETS)
def test_a_failed_write_changes_nothing(tmp_path, monkeypatch, target, exists):
    if exists:
        files.write(PAPER, tmp_path / target)
    before = contents(tmp_path)
    fill_the_disk(monkeypatch, after=3 if target == "mine" else 0)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        files.write(files.read("battery-mine"), tmp_path / target)
    assert contents(tmp_path) == before


def test_an_interrupted_write_leaves_nothing(tmp_path):
    def write():
        with replacing(tmp_path / "plan.json") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("target", TARGETS)
def test_a_missing_folder(tmp_path, target):
    with pytest.raises(InputError, match="its folder does not exist"):
        files.write(PAPER, tmp_path / "absent" / target)


def test_an_unknown_extension(tmp_path):
    with pytest.raises(InputError, match=r"cannot be written as \.pdf"):
        files.write(PAPER, tmp_path / "mine.pdf")


def test_writing_a_folder_again_replaces_its_tables_and_keeps_the_rest(tmp_path):
    files.write(PAPER, tmp_path)
    (tmp_path / "survey.txt").write_text("keep")
    files.write(files.read("battery-mine"), tmp_path)  # has roads where the paper's mine has distances
    assert read_clean(tmp_path) == files.read("battery-mine")
    assert (tmp_path / "survey.txt").read_text() == "keep"


def test_a_table_under_its_owners_name_is_not_deleted(tmp_path):
    (tmp_path / "March - roads.csv").write_text("keep")
    with pytest.raises(InputError, match="would clash"):
        files.write(PAPER, tmp_path)
    assert list(contents(tmp_path).values()) == [b"keep"]


def test_an_input_is_never_an_output(tmp_path):
    book, folder = tmp_path / "mine.xlsx", tmp_path / "mine"
    files.write(PAPER, book)
    files.write(PAPER, folder)
    before = contents(tmp_path)
    for path in (book, folder / ".." / "mine.xlsx", folder / "pits.csv", folder / "plan.csv"):
        with pytest.raises(InputError, match="an input"):
            check_writable(path, [book, folder])
    check_writable(folder / "plan.html", [book, folder])
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("target", "locked", "kept"),
    [
        ("mine.xlsx", "mine.xlsx", "mine-2.xlsx"),
        ("mine", "pits.csv", "mine/new-2"),
        ("mine", "distances.csv", "mine/new-2"),  # a table that the new mine does not have
    ],
)
def test_what_cannot_be_replaced_stays_whole_with_the_new_beside_it(
    tmp_path, open_in_excel, target, locked, kept
):
    files.write(PAPER, tmp_path / target)
    open_in_excel.add(locked)
    for name in (kept, kept.replace("-2", "-3")):
        with pytest.raises(InputError, match=rf"is unchanged.*Saved as .*{Path(name).name} instead"):
            files.write(files.read("battery-mine"), tmp_path / target)
        assert read_clean(tmp_path / name) == files.read("battery-mine")
    assert read_clean(tmp_path / target) == PAPER
    assert not list(tmp_path.rglob(".*"))
