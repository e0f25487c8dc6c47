"""The reference pages, written from the code. `python -m manual.references` saves them all."""

import inspect
import re
from collections.abc import Iterable, Iterator
from typing import Any

import typer
from pydantic import BaseModel

import minehaul
from instances import schema
from instances.fields import TABLES
from manual import DOCS
from minehaul.cli import app
from minehaul.formats import listed
from validation import gap_report
from validation.paper_audit import __main__ as paper_audit

_COMMANDS = """# Commands

`python -m manual.references` writes this page from each command's `--help`.
[Troubleshooting](troubleshooting.md#exit-codes) has the exit codes."""
_SHARED = "Reading a mine"
_PYTHON = """# Python

`python -m manual.references` writes this page from the docstrings.

The public interface is what `minehaul` exports, with `minehaul.openmines:Dispatcher`. Later releases keep it
working. The other packages are internal, apart from their [commands](commands.md).

```python
import minehaul

mine = minehaul.read("paper")  # or a .json, a .xlsx, or a folder of CSV files
result = minehaul.solve(mine, time_limit=30)
print(result.status, result.cost.total, result.gap)
print(result.plan.to_frame())
minehaul.save(mine, result, "plan.html")

# Mines are read-only. replace() makes a checked copy.
outcome = minehaul.solve(mine.replace(target_t=2000))
assert outcome.status == "infeasible"  # a result, and not an error
```

`solve` works from a script with no `__main__` guard, from a notebook, and from several threads. `check` takes
the mine as it is given, so after `solve(routing="free")` give it `mine.with_routing(result.routing)`.
Each note on reading is an `InputNotice` warning, whose `could_change_plan` is false for a routine one."""


def commands_page() -> str:
    """Every command with its options. Those for reading a mine are listed once."""
    group: Any = typer.main.get_command(app)
    commands = {f"minehaul {name}": command for name, command in group.commands.items()}
    commands["python -m validation.gap_report"] = typer.main.get_command(gap_report.app)
    commands["python -m validation.paper_audit"] = typer.main.get_command(paper_audit.app)
    shared = [row for row in _options(group.commands["check"]) if row[0] != "`PLAN`"]
    parts = [_COMMANDS]
    for name, command in commands.items():
        rows = _options(command)
        reads_a_mine = all(row in rows for row in shared if row[0].startswith("`--"))
        own = [row for row in rows if not (reads_a_mine and row in shared)]
        parts += [f"## {name.split()[-1]}", f"`{' '.join([name, *_arguments(command)])}`"]
        parts.append(inspect.cleandoc(command.help))
        if own:
            parts.append(_table(("Argument or option", "Meaning"), own))
        if reads_a_mine:
            parts.append(f"It also takes those for [{_SHARED.lower()}](#reading-a-mine).")
    parts += [f"## {_SHARED}", _table(("Argument or option", "Meaning"), shared)]
    return "\n\n".join(parts) + "\n"


def _arguments(command: Any) -> list[str]:
    return [own.metavar or own.name.upper() for own in command.params if own.param_type_name == "argument"]


def _options(command: Any) -> list[tuple[str, str]]:
    """Typer's own help is not used, since its layout differs from one release to the next."""
    rows = []
    for own in command.params:
        label = own.metavar or own.name.upper()
        text = re.sub(r"\s*\[default: (.*?)\]", r" Default: \1.", own.help or "").replace("*", r"\*")
        if own.param_type_name == "option":
            label = own.opts[0] if own.is_flag else f"{own.opts[0]} {label}"
            if own.required:
                text += " It is required."
            elif own.default is not None and not own.is_flag:
                text += f" Default: {own.default}."
        rows.append((f"`{label}`", text))
    return rows


def python_page() -> str:
    """Every name that `minehaul` exports."""
    exported = {name: getattr(minehaul, name) for name in minehaul.__all__}
    tables = {table.kind: f"[`{table.name}`](fields.md#{table.name})" for table in TABLES.values()}
    classes = {name: own for name, own in exported.items() if inspect.isclass(own)}
    parts = [_PYTHON, "## Functions"]
    for name, function in exported.items():
        if name not in classes:
            parts += [f"### {name}", f"`{_call(name, function)}`", inspect.getdoc(function) or ""]
    items = [(f"`{name}`", tables[own]) for name, own in classes.items() if own in tables]
    parts += ["## The items of a mine", _table(("Class", "Its fields"), items), "## Other classes"]
    for name, own in classes.items():
        if own not in tables:
            parts += [f"### {name}", inspect.getdoc(own) or "", *_members(own)]
    return "\n\n".join(parts) + "\n"


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    bare = [own.replace(annotation=own.empty) for own in signature.parameters.values() if own.name != "self"]
    return f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def _members(kind: type) -> Iterator[str]:
    if kind in (minehaul.Instance, minehaul.Prices):
        yield "It has the [fields of a mine](fields.md#settings)."
        return
    fields: dict[str, str | None] = dict.fromkeys(inspect.get_annotations(kind))
    if issubclass(kind, BaseModel):
        fields = {name: field.description for name, field in kind.model_fields.items()}
    rows = [(f"`{name}`", text) for name, text in fields.items() if text]
    for name, member in vars(kind).items():
        is_method = inspect.isfunction(member) or isinstance(member, classmethod)
        if not name.startswith(("_", "model_")) and (is_method or isinstance(member, property)):
            label = _call(name, getattr(kind, name)) if is_method else name
            rows.append((f"`{label}`", inspect.getdoc(getattr(kind, name)) or ""))
    if plain := [f"`{name}`" for name, text in fields.items() if not text and not name.startswith("_")]:
        yield f"It has {listed(plain)}."
    if rows:
        yield _table(("Member", "Meaning"), rows)
    if hasattr(kind, "show"):
        yield "`show()` prints it, and `save(path)` writes it."


def _table(headings: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    lines = [headings, ("---", "---"), *rows]
    cells = [[_cell(text) for text in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _cell(text: str) -> str:
    """A bar would end the cell, and GitHub and MkDocs do not agree on how to escape one."""
    return " ".join(text.replace("|", " or ").split())


PAGES = {"commands.md": commands_page, "python.md": python_page}

if __name__ == "__main__":
    schema.save(DOCS)
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), encoding="utf-8")
