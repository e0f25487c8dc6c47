"""Writing files whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file beside `path`, which takes its place only if the block succeeds."""
    target = path.resolve()  # write through a link instead of replacing it
    scratch = _scratch_beside(target)
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write `text` to `path`, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def refuse_inputs(path: Path, inputs: Iterable[Path]) -> None:
    """Raise if `path` is one of the inputs, or would become part of one."""
    with suppress(OSError):  # a path that cannot be looked at is reported when it is written
        for source in filter(Path.exists, inputs):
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


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")


def _unwritable(path: Path, error: OSError) -> InputError:
    reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"{path}: cannot be written: {reason or error}")
