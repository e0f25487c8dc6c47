"""`python -m validation.paper_audit`."""

import typer

from validation.terminal import run_app

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.command()
def paper_audit() -> None:
    """Recompute the paper's figures, compare the two forms of equation 22, and vary the assumed limits."""
    from validation.paper_audit.audit import audit
    from validation.study.report.render import show

    show([audit(experiments=True)])


if __name__ == "__main__":
    run_app(app)
