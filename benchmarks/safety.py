"""An assay that errs, a batch with too many positives, and whether probabilities mean what they say."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.page import rate, table
from benchmarks.trials import drawn
from poolwise.library import Assay, Spec, diagnose, make_plan
from poolwise.validation.bench import draw_truth, run_batches, tested

BATCHES = 2000
BINS = (0, 0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 1.001)


def noise() -> str:
    plan = make_plan(
        Spec(n=960, k=10, design="balanced", tests=180, max_pool_size=32, assay=Assay(0.95, 0.99))
    )
    rows = []
    for decoder in ("bp", "dd"):
        counts = run_batches(replace(plan.spec, decoder=decoder), plan.design, BATCHES, seed=1)
        means = [f"{count / BATCHES:.2f}" for count in (counts.false_positives, counts.inconclusive)]
        rows.append(
            [
                f"`{decoder}`",
                rate(counts.found, counts.positives),
                *means,
                f"{counts.missed / counts.positives:.2%}",
            ]
        )
    return table(
        [
            "Decoder",
            "Positives found",
            "False positives a batch",
            "Inconclusive a batch",
            "Positives reported negative",
        ],
        rows,
    )


def surge() -> str:
    rows = []
    for design in ("spatially_coupled", "auto"):
        plan = make_plan(Spec(n=1000, k=10, design=design))
        for k in (10, 20, 30):
            counts = run_batches(plan.spec, plan.design, BATCHES, 1, replace(plan.spec, k=k))
            rows.append(
                [
                    f"`{design}`",
                    k,
                    f"{counts.missed} of {counts.positives:,}",
                    f"{counts.inconclusive / BATCHES:.1f}",
                ]
            )
    return table(["Design", "True positives", "Reported negative", "Inconclusive a batch"], rows)


def calibration() -> str:
    spec = Spec(n=10_000, prevalence=0.005, design="balanced")
    columns = [_observed(spec, 500), _observed(replace(spec, assay=Assay(0.95, 0.99)), 650)]
    bins = [f"{low:g} to {min(high, 1):g}" for low, high in pairwise(BINS)]
    headings = ["Probability", "Perfect assay, 500 tests: said, true (samples)", "0.95 and 0.99, 650 tests"]
    return table(headings, zip(bins, *columns, strict=True))


def _observed(spec: Spec, tests: int) -> list[str]:
    design, rng = drawn(spec, tests), np.random.default_rng(1)
    truths = np.array([draw_truth(spec, rng) for _ in range(500)])
    said = np.array([diagnose(spec, [tested(spec, design, truth, rng)]).probabilities for truth in truths])
    in_bins = [(said >= low) & (said < high) for low, high in pairwise(BINS)]
    return [
        f"{said[chosen].mean():.3g}, {truths[chosen].mean():.3g} ({chosen.sum():,})" for chosen in in_bins
    ]
