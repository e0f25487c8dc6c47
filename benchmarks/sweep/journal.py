"""A JSON-lines file of answers, from which a sweep resumes. Its first line has the settings."""

from pathlib import Path

from pydantic import BaseModel, ValidationError

import minehaul
from benchmarks.sweep.answers import Answer


class Settings(BaseModel):
    """What must be the same for answers to stand in one report."""

    seed: int
    seconds: float
    without: list[str]


class Journal:
    """The answers so far. Without a path they are kept only in memory."""

    def __init__(self, settings: Settings, path: Path | None = None) -> None:
        self.settings = settings
        self.answers: list[Answer] = []
        self._path = path
        if path is None:
            return
        if path.exists() and path.stat().st_size:
            self._resume(path)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._append(settings)

    def has(self, mine: str, task: str) -> bool:
        """Whether this task has been run on this mine."""
        return any((answer.mine, answer.task) == (mine, task) for answer in self.answers)

    def add(self, answer: Answer) -> None:
        """Keep one more answer."""
        self.answers.append(answer)
        self._append(answer)

    def _append(self, record: BaseModel) -> None:
        if self._path is not None:
            with self._path.open("ab") as file:
                file.write(record.model_dump_json().encode() + b"\n")

    def _resume(self, path: Path) -> None:
        """A last line that was cut short is dropped, so that its run is made again."""
        whole = path.read_bytes().rpartition(b"\n")[0]
        first, *lines = whole.split(b"\n")
        try:
            earlier = Settings.model_validate_json(first)
            self.answers = [Answer.model_validate_json(line) for line in lines]
        except ValidationError:
            raise minehaul.InputError(f"{path} is not the journal of a sweep; name another file") from None
        if earlier != self.settings:
            raise minehaul.InputError(f"{path} was made with {earlier}; use the same, or name another file")
        with path.open("r+b") as file:
            file.truncate(len(whole) + 1)
