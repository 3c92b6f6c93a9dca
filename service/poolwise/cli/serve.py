"""`poolwise serve`."""

import os
from typing import Annotated

import typer


def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="Port to listen on.", show_default="8000")] = None,
    workers: Annotated[int, typer.Option(min=1, help="Processes that answer requests.")] = 1,
) -> None:
    """Migrate the database and serve the API."""
    import uvicorn

    from poolwise.cli.startup import open_context

    # Each process reads its settings from the environment, and the access rules depend on the address.
    flags = {"POOLWISE_HOST": host, "POOLWISE_PORT": port}
    os.environ.update({name: str(value) for name, value in flags.items() if value is not None})
    context = open_context()
    context.database.close()
    uvicorn.run(
        "poolwise.api.app:create_app",
        factory=True,
        host=context.settings.host,
        port=context.settings.port,
        workers=workers,
        access_log=False,
    )
