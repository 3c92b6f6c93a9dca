"""Generated requests, valid and not, get no 5xx and no answer that breaks the OpenAPI document."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.batches import Batch, custom
from tests.jobs import SMALL_PLAN, submit

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
# A real plan, so that requests get past the 404. Nothing may delete it.
CONFIG = """
[parameters]
"path.plan_id" = "{plan}"
"path.job_id" = "{job}"
"path.number" = 1

[[operations]]
include-operation-id = "delete_plan"
parameters = {{ "path.plan_id" = "{spare}" }}
"""


@pytest.mark.slow
def test_the_api_keeps_to_its_document(make_server, tmp_path):
    server = make_server(max_samples=200, max_memberships=5000, simulation_effort=0.01)
    batch, spare = Batch(server.client, custom(k=2)), Batch(server.client)
    batch.run("ae")
    job = submit(server.client, "/v1/plans", SMALL_PLAN).rpartition("/")[2]
    config = CONFIG.format(plan=batch.plan["id"], spare=spare.plan["id"], job=job)
    (tmp_path / "schemathesis.toml").write_text(config)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    command += ["--checks", CHECKS, "--seed", "1", "--max-examples", "25", "--generation-database", "none"]
    command += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all", "--no-color"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-8000:]
    assert "request failed" not in server.log
    assert len(server.client.get("/v1/plans").json()["items"]) > 3, "some generated requests must be valid"
