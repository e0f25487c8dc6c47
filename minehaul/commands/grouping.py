"""Help in which a command's options stand under headings, as plain text, which loads at once."""

from typing import Any

from typer.core import TyperCommand


class Grouped(TyperCommand):
    """Lists each option under its `rich_help_panel`, in the order in which those first appear."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, and then each group."""
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
