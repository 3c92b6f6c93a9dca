"""The `poolwise` command. Each command imports what it needs when it runs, so that all start quickly."""

import sys
from collections.abc import Callable

import typer

from poolwise.cli.database import migrate
from poolwise.cli.serve import serve
from poolwise.core.errors import Refusal

COMMANDS: list[Callable[..., None]] = [
    serve,
    migrate,
]

app = typer.Typer(
    help="Pooled lab testing. Settings are POOLWISE_* environment variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in COMMANDS:
    app.command()(command)


def main() -> None:
    try:
        app()
    except Refusal as refusal:
        sys.exit(f"poolwise: {refusal.detail}")
