"""Writing files whole or not at all, and never over a file that was read."""

import itertools
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from instances.errors import InputError

_inputs = ContextVar[set[Path] | None]("inputs", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, every path that a reader opens is refused as an output."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """Readers call this with each file or folder that they open."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file beside `path`, which takes its place only if the block succeeds.

    If `path` cannot be replaced, as when Excel has it open, the error names where the new file is kept.
    """
    target = path.resolve()  # write through a link instead of replacing it
    scratch = _scratch_beside(target)
    try:
        yield scratch
        try:
            _copy_mode(target, scratch)
            scratch.replace(target)
        except OSError as error:
            raise _kept_beside(path, error, scratch, target) from None
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def replacing_files(folder: Path, earlier: Iterable[Path]) -> Iterator[Path]:
    """Yield a scratch folder. Its files enter `folder` and the `earlier` ones leave, all or none."""
    new = _scratch_beside(folder / "new")
    old = _scratch_beside(folder / "old")
    try:
        new.mkdir()
        yield new
        old.mkdir()
        entering = {file: (folder / file.name).resolve() for file in sorted(new.iterdir())}
        for file, target in entering.items():
            _copy_mode(target, file)
        leaving = [*entering.values(), *(path for path in earlier if new / path.name not in entering)]
        try:
            _move_all([*((path, old / str(index)) for index, path in enumerate(leaving)), *entering.items()])
        except OSError as error:
            raise _kept_beside(folder, error, new, folder / "new") from None
        shutil.rmtree(old, ignore_errors=True)
    except InputError as error:
        raise InputError(*(text.replace(str(new), str(folder)) for text in error.problems)) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(new, ignore_errors=True)
        with suppress(OSError):
            old.rmdir()  # it stays if it holds a file that could not be moved back


def write_each(paths: Iterable[Path], write: Callable[[Path], object]) -> list[Path]:
    """Write JSON first, since the rest can be made from it. One failure does not cost the other outputs."""
    written = []
    faults = list[str]()
    for path in sorted(paths, key=lambda path: path.suffix.lower() != ".json"):
        try:
            write(path)
            written.append(path)
        except InputError as error:
            faults += error.problems
    if faults:
        raise InputError(*faults, *(f"{path} was written all the same" for path in written))
    return written


def make_folder(folder: Path, *, parents: bool = False) -> None:
    """Make a folder for outputs, if it is not there."""
    try:
        folder.mkdir(parents=parents, exist_ok=True)
    except OSError as error:
        reasons = {FileExistsError: "it is a file", FileNotFoundError: "its parent folder does not exist"}
        raise InputError(
            f"{folder}: cannot be used as a folder: {reasons.get(type(error), error.strerror)}"
        ) from None


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write `text` to `path`, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def refuse_inputs(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise if `path` is one of these inputs or of those opened so far, or would become part of one."""
    with suppress(OSError):  # a path that cannot be looked at is reported when it is written
        for source in filter(Path.exists, [*inputs, *(_inputs.get() or ())]):
            if path.exists() and path.samefile(source):
                raise InputError(f"{path}: this is an input, and an output never overwrites one")
            in_folder = source.is_dir() and path.parent.is_dir() and path.parent.samefile(source)
            if in_folder and path.suffix.lower() == ".csv":
                raise InputError(f"{path}: the CSV files of {source} are an input; write somewhere else")


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise now if the file `path` is an input or cannot be written."""
    refuse_inputs(path, inputs)
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{path}: cannot be written: it is read-only or not a plain file")
        probe = _scratch_beside(path.resolve())
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def check_outputs(paths: Iterable[Path], suffixes: Collection[str], inputs: Collection[Path] = ()) -> None:
    """Raise now, with every fault at once, if an output could not be written once the work is done."""
    seen = set()
    faults = []
    for path in paths:
        place = os.path.normcase(os.path.realpath(path))
        if path.suffix.lower() not in suffixes:
            faults.append(f"{path}: the extension chooses the form, and must be one of {', '.join(suffixes)}")
        elif place in seen:
            faults.append(f"{path}: this output is named twice")
        else:
            try:
                check_writable(path, inputs)
            except InputError as error:
                faults += error.problems
        seen.add(place)
    if faults:
        raise InputError(*faults)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Move the files that exist, and on any failure move them back."""
    with ExitStack() as undo:
        for source, target in moves:
            if os.path.lexists(source):
                undo.callback(source.replace(target).replace, source)
        undo.pop_all()


def _copy_mode(target: Path, scratch: Path) -> None:
    with suppress(OSError):  # there may be no file yet, or no modes on this disk
        shutil.copymode(target, scratch)


def _kept_beside(path: Path, error: OSError, scratch: Path, target: Path) -> InputError:
    names = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
    kept = scratch.rename(next(name for name in names if not os.path.lexists(name)))
    reason = f"{error.strerror} (open in another program?)"
    return InputError(f"{path}: is unchanged, since it cannot be replaced: {reason}. Saved as {kept} instead")


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")


def _unwritable(path: Path, error: OSError) -> InputError:
    reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"{path}: cannot be written: {reason or error}")
