import logging
import sys

import pytest

from poolwise.cli import main


@pytest.fixture
def poolwise(database_url, monkeypatch, capsys):
    """Runs a command in this process and returns its output. A failure raises SystemExit."""
    monkeypatch.setenv("POOLWISE_DATABASE_URL", database_url)
    # The command's log handler would otherwise outlive the stream that it writes to.
    monkeypatch.setattr(logging.root, "handlers", [])

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["poolwise", *map(str, arguments)])
        try:
            main()
        except SystemExit as stop:
            if stop.code:
                raise
        return capsys.readouterr().out

    return run
