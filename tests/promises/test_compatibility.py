from copy import deepcopy

import pytest

from tests.promises.compatibility import breaking_changes

GONE = object()
TEXT, NULL = {"type": "string"}, {"type": "null"}


def json_of(name):
    return {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}}


DOCUMENT = {
    "paths": {
        "plans": {
            "post": {
                "operationId": "create_plan",
                "parameters": [
                    {"in": "query", "name": "limit", "schema": {"type": "integer", "default": 100}}
                ],
                "requestBody": json_of("Request"),
                "responses": {"201": json_of("Plan"), "429": {}},
            }
        }
    },
    "components": {
        "schemas": {
            "Request": {
                "type": "object",
                "properties": {
                    "n": {"anyOf": [{"type": "integer", "minimum": 1, "maximum": 9}, NULL]},
                    "design": {"type": "string", "enum": ["array", "dorfman"]},
                    "ids": {"type": "array", "items": {"type": "string"}},
                },
            },
            "Plan": {
                "type": "object",
                "required": ["id"],
                "properties": {
                    "id": {"type": "string"},
                    "tests": {"type": "integer"},
                    "design": {"type": "string", "enum": ["array"]},
                    "states": {"type": "array", "items": {"type": "string", "enum": ["open"]}},
                },
            },
            "Unused": {},
        }
    },
}
POST = "paths/plans/post"
SENT, ANSWERED = "components/schemas/Request", "components/schemas/Plan"


def after_setting(path, value):
    changed = holder = deepcopy(DOCUMENT)
    *steps, last = (int(step) if step.isdigit() and len(step) == 1 else step for step in path.split("/"))
    for step in steps:
        holder = holder[step]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value
    return breaking_changes(DOCUMENT, changed)


@pytest.mark.parametrize(
    ("path", "value", "found"),
    [
        (POST, GONE, "POST plans: removed"),
        (f"{POST}/operationId", "make_plan", "operationId changed"),
        (f"{POST}/security", [{"key": []}], "security changed"),
        (f"{POST}/parameters", [], "query limit: removed"),
        (f"{POST}/parameters/0/required", True, "query limit: now required"),
        (f"{POST}/parameters/0/schema/default", 10, "query limit: default changed"),
        (f"{POST}/requestBody/required", True, "body: now required"),
        (f"{POST}/responses/201", GONE, "201: removed"),
        (f"{POST}/responses/201/content", {}, "application/json: removed"),
        (f"{SENT}/required", ["n"], "n: now required"),
        (f"{SENT}/properties/ids", GONE, "ids: removed"),
        (f"{SENT}/properties/ids/items/pattern", "^a", "ids: pattern tightened"),
        (f"{SENT}/properties/ids/items/enum", ["a"], "ids: takes fewer values"),
        (f"{SENT}/properties/n/anyOf/1", GONE, "n: no longer takes null"),
        (f"{SENT}/properties/n/anyOf/0/minimum", 2, "n: minimum tightened"),
        (f"{SENT}/properties/n/anyOf/0/maximum", 8, "n: maximum tightened"),
        (f"{SENT}/properties/design/enum", ["array"], "design: takes fewer values"),
        (f"{ANSWERED}/properties/id", GONE, "id: removed"),
        (f"{ANSWERED}/required", [], "id: can now be absent"),
        (f"{ANSWERED}/properties/id", {"anyOf": [TEXT, NULL]}, "id: can now be null"),
        (f"{ANSWERED}/properties/tests/type", "number", "tests: can now be number"),
        (f"{ANSWERED}/properties/states/items/enum", ["open", "shut"], "states: has new values"),
        ("components/schemas/Unused", GONE, "schema Unused: removed"),
    ],
)
def test_a_breaking_change_is_named(path, value, found):
    (change,) = after_setting(path, value)
    assert found in change


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("paths/jobs", {"get": {"responses": {}}}),
        (f"{POST}/description", "Makes a plan."),
        (f"{POST}/responses/429", GONE),
        (f"{SENT}/properties/name", TEXT),
        (f"{SENT}/properties/n/anyOf/0", {"type": "number", "minimum": 0}),
        (f"{SENT}/properties/design/enum", ["array", "dorfman", "balanced"]),
        (f"{ANSWERED}/properties/name", TEXT),
        (f"{ANSWERED}/required", ["id", "tests"]),
        (f"{ANSWERED}/properties/design/enum", ["array", "balanced"]),
    ],
)
def test_an_addition_breaks_nothing(path, value):
    assert after_setting(path, value) == []
