"""Plans the next stage from the results so far."""

from collections.abc import Sequence
from dataclasses import dataclass

from poolwise.core.analysis import Analysis
from poolwise.core.decoders import DECODERS
from poolwise.core.design import Design
from poolwise.core.effort import DEFAULT_EFFORT, Effort
from poolwise.core.errors import NothingToTest
from poolwise.core.evidence import Evidence, Stage
from poolwise.core.followup import choose_retest, default_method
from poolwise.core.model import Model
from poolwise.core.spec import MethodName, Spec
from poolwise.core.statuses import assign


@dataclass(frozen=True, eq=False)
class NextStage:
    design: Design
    method: MethodName


def next_stage(
    spec: Spec, stages: Sequence[Stage], method: MethodName | None = None, *, effort: Effort = DEFAULT_EFFORT
) -> NextStage:
    """The same plan and results always give the same stage."""
    method = method or default_method(spec)
    analysis = Analysis(Evidence.of_stages(stages), Model.of(spec))
    calls = DECODERS[spec.resolved_decoder](analysis).positive
    effort.progress(0.5)
    retest = choose_retest(analysis, calls, assign(analysis, calls), method)
    if retest is None:
        raise NothingToTest(
            "Every sample is negative or was tested alone, so nothing is left to confirm."
            if method == "confirm"
            else "No sample is inconclusive, so nothing is left to test. "
            "To test each positive alone, ask for the method confirm."
        )
    effort.check_size(retest.tests, retest.memberships)
    return NextStage(retest.design(spec.n, (spec.seed + len(stages)) % 2**32), method)
