import json

import pytest

from tests.promises.compatibility import breaking_changes
from tests.promises.keep_openapi import PUBLISHED, RELEASES, current_document


@pytest.fixture(scope="module")
def document():
    return current_document()


def test_the_published_document_is_current(document):
    is_current = json.loads(PUBLISHED.read_text()) == document
    assert is_current, "docs/openapi.json is stale. Run: python -m tests.promises.keep_openapi"


def test_no_change_breaks_a_client_of_a_release(document):
    releases = list(RELEASES.glob("*/openapi.json"))
    assert releases
    for release in releases:
        assert breaking_changes(json.loads(release.read_text()), document) == [], release.parent.name
