"""The fewest tests that reach the target in one round."""

import math

from poolwise.core.bounds import LN2, bounds
from poolwise.core.sizing.probe import Measured, Probe
from poolwise.core.spec import Spec

FIRST_STRIDE, RESOLUTION = 0.04, 0.006
MOST_DESCENTS = 6


def fewest_tests(probe: Probe, most: int, to_beat: float) -> Measured | None:
    """Bracket the size, bisect it with the likeliest degree, then let the other degrees try for less."""
    if most < 1 or (to_beat < most and _far_behind(probe, round(to_beat))):
        return None
    fails, found = _bracket(probe, min(_guess(probe.spec), most), most)
    if found is None:
        return None
    while found.shape.tests - fails > _step(fails):
        middle = (fails + found.shape.tests) // 2
        if smaller := _passing(probe, middle, 1):
            found = smaller
        else:
            fails = middle
    stride = _step(fails)
    for _ in range(MOST_DESCENTS):
        if smaller := _passing(probe, found.shape.tests - stride, 3):
            found, stride = smaller, 2 * stride
        elif stride > _step(fails):
            stride = _step(fails)
        else:
            break
    return found


def likeliest_to_succeed(probe: Probe, tests: int) -> Measured | None:
    measured = [probe.measure(shape, probe.verdict_budget) for shape in probe.shapes(tests)[:3]]
    return max(measured, key=lambda each: each.tally.success, default=None)


def _far_behind(probe: Probe, tests: int) -> bool:
    """Whether, at the size of another family's plan, even an optimist would see this one miss the target."""
    verdicts = map(probe.verdict, probe.shapes(tests)[:3])
    return all(verdict.tally.interval(1.0)[1] < probe.spec.target_success for verdict in verdicts)


def _guess(spec: Spec) -> int:
    """Enough for the information, and for every positive to have a pool to itself."""
    k = max(spec.expected_positives, 1)
    k = min(k + (math.sqrt(k) if spec.k is None else 0), spec.n / 2)
    unhidden = k * math.log(k / max(1 - spec.target_success, 1e-6)) / LN2**2
    return math.ceil(max(1.25 * bounds(spec.n, k).counting + 2 * math.sqrt(k) + 4, unhidden))


def _step(tests: int) -> int:
    return max(round(RESOLUTION * tests), 1)


def _bracket(probe: Probe, tests: int, most: int) -> tuple[int, Measured | None]:
    """A size that fails, and a larger one that passes if any up to `most` does."""
    stride = math.ceil(FIRST_STRIDE * tests)
    found = _passing(probe, tests, 1)
    while found:
        tests, stride = found.shape.tests - stride, 2 * stride
        smaller = _passing(probe, tests, 1)
        if smaller is None:
            return max(tests, 0), found
        found = smaller
    while tests < most:
        fails, tests, stride = tests, min(tests + stride, most), 2 * stride
        if found := _passing(probe, tests, 1):
            return fails, found
    return most, None


def _passing(probe: Probe, tests: int, variants: int) -> Measured | None:
    verdicts = (probe.verdict(shape) for shape in (probe.shapes(tests) if tests > 0 else [])[:variants])
    return next((verdict for verdict in verdicts if probe.passes(verdict.tally)), None)
