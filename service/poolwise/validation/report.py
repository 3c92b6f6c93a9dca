"""The validation report, in Markdown."""

import platform
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import groupby

from poolwise.validation import known_answers, simulations
from poolwise.validation.checks import Check, Outcome

_PACKAGES = ("poolwise", "numpy", "scipy", "numba")
_METHODS = {
    known_answers.GROUP: "A sample is a letter, and a pool is named by its samples. "
    "`+` is positive, `-` negative, and `?` invalid or inconclusive. "
    "As an expected status, `.` is any but negative, and `*` any.",
    simulations.GROUP: "Each batch has random positives, and goes through the plan's stages. A rate fails if "
    f"chance alone would leave it so far short with a probability under {simulations.SIGNIFICANCE:g}. "
    "With a perfect assay, one wrong proof is a failure.",
}


def write_report(results: Sequence[tuple[Check, Outcome]], seed: int) -> str:
    failed = sum(bool(outcome.faults) for _, outcome in results)
    facts = {
        "Verdict": "FAILED" if failed else "Passed",
        "Checks": f"{len(results) - failed} passed, {failed} failed",
        "Run at": datetime.now(UTC).isoformat(timespec="seconds"),
        "Seed": str(seed),
        **{name: version(name) for name in _PACKAGES},
        "Python": platform.python_version(),
        "System": platform.platform(),
    }
    lines = ["# Poolwise validation report", "", *(f"- {name}: {value}" for name, value in facts.items())]
    lines += [
        "",
        "This checks the software's calculations. It says nothing of an assay, a robot or a lab's handling.",
    ]
    for group, its_results in groupby(results, key=lambda result: result[0].group):
        lines += ["", f"## {group}", "", _METHODS[group], "", *_table(list(its_results))]
    return "\n".join(lines) + "\n"


def _table(results: Sequence[tuple[Check, Outcome]]) -> Iterator[str]:
    columns = list(dict.fromkeys(name for _, outcome in results for name in outcome.figures))
    yield _row(["Check", *columns, "Verdict"])
    yield _row(["---"] * (len(columns) + 2))
    for check, outcome in results:
        yield _row([check.name, *(outcome.figures.get(name, "") for name in columns), outcome.verdict])


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in cells) + " |"
