"""Commands that look after the database."""

import typer


def migrate() -> None:
    """Create the database, or bring it up to this release."""
    from poolwise.cli.startup import open_context

    database = open_context().database
    database.close()
    typer.echo(f"{database.url} is up to date.")
