"""Writes docs/openapi.json. With --release, also keeps the copy that later changes are held to.

python -m tests.promises.keep_openapi [--release]
"""

import argparse
import json
from pathlib import Path

from poolwise import __version__
from poolwise.api.app import create_app
from poolwise.settings import Settings

PUBLISHED = Path(__file__).parents[2] / "docs" / "openapi.json"
RELEASES = Path(__file__).parent / "releases"


def current_document():
    """The service is never started, so the database is never opened."""
    return json.loads(json.dumps(create_app(Settings(database_url="sqlite:///unused.db")).openapi()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", action="store_true")
    release = parser.parse_args().release
    document = current_document()
    PUBLISHED.write_text(json.dumps(document, indent=2) + "\n")
    if release:
        (RELEASES / __version__).mkdir(parents=True, exist_ok=True)
        (RELEASES / __version__ / "openapi.json").write_text(
            json.dumps(document, separators=(",", ":")) + "\n"
        )


if __name__ == "__main__":
    main()
