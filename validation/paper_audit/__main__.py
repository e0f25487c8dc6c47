"""`python -m validation.paper_audit`."""

from typing import Annotated

import typer

from minehaul.commands.terminal import run_app
from validation.paper_audit import SEEDS

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.command()
def paper_audit(
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Runs of each form of equation 22.")] = SEEDS,
) -> None:
    """Recompute the paper's figures, compare the two forms of equation 22, and vary the assumed limits."""
    from minehaul.reports.rendering.text import show
    from validation.paper_audit.audit import audit

    show([audit(experiments=True, seeds=seeds)], wide=True)


if __name__ == "__main__":
    run_app(app)
