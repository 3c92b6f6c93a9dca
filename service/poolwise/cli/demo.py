"""`poolwise demo`: a simulated batch, through the HTTP API of a throwaway service."""

import random
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from poolwise.core.errors import Refusal

if TYPE_CHECKING:
    import httpx

_MOST_NAMED = 20


def demo(
    samples: Annotated[int, typer.Option(min=1, help="Samples in the batch.")] = 1000,
    positives: Annotated[int, typer.Option(min=0, help="How many of them are positive.")] = 10,
    seed: Annotated[int | None, typer.Option(min=0, help="Repeats a run.", show_default="random")] = None,
) -> None:
    """Run a simulated batch through the API, and show the tests saved. Nothing is kept."""
    print(f"A simulated batch of {samples:,} samples, {positives:,} of them positive.")
    with _throwaway_service() as client:
        plan = _call(client, "POST", "/v1/plans", json={"n": samples, "k": positives, "seed": seed})
        drawn = random.Random(plan["seed"]).sample(range(1, samples + 1), positives)
        truth = [str(sample) for sample in sorted(drawn)]
        diagnosis = _test_until_final(client, f"/v1/plans/{plan['id']}", set(truth))
    _print_outcome(samples, truth, diagnosis)


def _test_until_final(client: "httpx.Client", plan: str, truth: set[str]) -> Any:
    number = 1
    while True:
        stage = f"{plan}/stages/{number}"
        results = [
            {"pool": pool["id"], "result": "negative" if truth.isdisjoint(pool["samples"]) else "positive"}
            for pool in _pools(client, stage)
        ]
        diagnosis = _call(client, "POST", f"{stage}/results", json={"results": results})["diagnosis"]
        counts = ", ".join(f"{count:,} {status}" for status, count in diagnosis["counts"].items())
        tests = "1 test" if len(results) == 1 else f"{len(results):,} tests"
        print(f"Stage {number}: {tests}. Samples so far: {counts}.")
        if diagnosis["final"]:
            return diagnosis
        number = _call(client, "POST", f"{plan}/stages", json={})["number"]


def _pools(client: "httpx.Client", stage: str) -> Iterator[Any]:
    page = _call(client, "GET", f"{stage}/pools")
    yield from page["items"]
    while page["next"]:
        page = _call(client, "GET", f"{stage}/pools", params={"cursor": page["next"]})
        yield from page["items"]


def _print_outcome(samples: int, truth: list[str], diagnosis: Any) -> None:
    found, tests = diagnosis["positives"], diagnosis["tests_used"]
    print(f"Found positive: {_named(found)}")
    print(f"Truly positive: {_named(truth)}")
    print("They match." if found == truth else "They differ: pooling is not always exact.")
    if tests < samples:
        print(
            f"{tests:,} tests instead of {samples:,}: {samples - tests:,} saved ({1 - tests / samples:.0%})."
        )
    else:
        print(f"{tests:,} tests for {samples:,} samples: pooling saved nothing here.")


def _named(samples: list[str]) -> str:
    more = f" and {len(samples) - _MOST_NAMED:,} more" if len(samples) > _MOST_NAMED else ""
    return (", ".join(samples[:_MOST_NAMED]) or "none") + more


def _call(client: "httpx.Client", method: str, path: str, **options: Any) -> Any:
    response = client.request(method, path, **options)
    if response.is_error:
        raise Refusal(response.json()["detail"])
    return response.json()


@contextmanager
def _throwaway_service() -> Iterator["httpx.Client"]:
    import httpx
    import uvicorn

    from poolwise.api.app import create_app
    from poolwise.settings import Settings

    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as listener:
        # Built without the environment, so that no real database or webhook hears of a simulated batch.
        settings = Settings.model_construct(database_url=f"sqlite:///{folder}/demo.db", run_jobs=False)
        server = uvicorn.Server(uvicorn.Config(create_app(settings), log_config=None))
        serving = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        serving.start()
        try:
            with httpx.Client(base_url=address, timeout=None, trust_env=False) as client:
                _wait_until_ready(client)
                yield client
        finally:
            server.should_exit = True
            serving.join()


def _wait_until_ready(client: "httpx.Client") -> None:
    started = time.monotonic()
    told = False
    while client.get("/readyz", timeout=60).is_error:
        if not told and time.monotonic() > started + 3:
            print("Compiling the decoders. Only the first run has to wait for this.")
            told = True
        time.sleep(0.1)
