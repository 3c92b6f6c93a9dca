"""`poolwise validate`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from poolwise.cli.startup import open_context
from poolwise.core.errors import Refusal
from poolwise.validation.checks import Check
from poolwise.validation.known_answers import known_answer_checks
from poolwise.validation.report import write_report
from poolwise.validation.simulations import Simulations
from poolwise.workflows.batch import load_batch


def validate(
    plan: Annotated[
        str | None, typer.Option(help="A stored plan's id, to simulate in place of every design.")
    ] = None,
    report: Annotated[Path, typer.Option(help="The Markdown file to write.")] = Path(
        "poolwise-validation.md"
    ),
    trials: Annotated[int, typer.Option(min=1, help="Batches in each simulation.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="Draws the simulated batches.")] = 0,
) -> None:
    """Check this copy on known answers and simulations, and write a report. A failure exits with 1."""
    simulations = Simulations(trials, seed)
    checks = [
        *known_answer_checks(),
        *([_stored(plan, simulations)] if plan else simulations.of_every_design()),
    ]
    # Before the long work, and so that an interrupted run leaves no earlier verdict behind.
    _save(report, "The validation did not finish.\n")
    results = []
    for number, check in enumerate(checks, 1):
        typer.echo(f"[{number}/{len(checks)}] {check.name}: ", nl=False)
        outcome = check.run()
        typer.echo(outcome.verdict)
        results.append((check, outcome))
    _save(report, write_report(results, seed))
    failed = sum(bool(outcome.faults) for _, outcome in results)
    typer.echo(f"{len(checks) - failed} passed, {failed} failed. The report is {report}.")
    raise typer.Exit(1 if failed else 0)


def _stored(plan_id: str, simulations: Simulations) -> Check:
    context = open_context()
    with closing(context.database):
        batch = load_batch(context, plan_id)
        least_predicted = batch.row.forecast["predicted"]["success_low"]
        return simulations.of_plan(batch.id, batch.spec, batch.stage(1).design, least_predicted)


def _save(report: Path, text: str) -> None:
    try:
        report.write_text(text, encoding="utf-8")
    except OSError as error:
        raise Refusal(f"Cannot write {report}: {error.strerror}. Name another file with --report.") from None
