"""Plays simulated batches through a plan, with the code that serves real ones."""

from collections.abc import Iterator

import numpy as np

from poolwise.core import batches
from poolwise.core.analysis import Analysis
from poolwise.core.arrays import Codes, Flags, Indices
from poolwise.core.decoders import DECODERS
from poolwise.core.design import Design
from poolwise.core.evidence import Evidence
from poolwise.core.followup import choose_retest, default_method
from poolwise.core.model import Model
from poolwise.core.rows import take_rows
from poolwise.core.spec import DecoderName, Spec
from poolwise.core.statuses import Status, assign
from poolwise.core.tally import Tally

# Nominal microseconds for a call and for each membership. Budgets count these, not the clock,
# so that the same request gives the same plan on any machine.
COSTS: dict[DecoderName, tuple[float, float]] = {
    "comp": (10, 0.003),
    "dd": (10, 0.003),
    "spiv": (30, 0.02),
    "bp": (50, 0.08),
    "exact": (2000, 1.0),
}
PAPER_COST = (1000, 0.03)
SHARED_COST = 0.001 / batches.WIDTH


class Trials:
    """An endless series of batches on one design, each tallied.

    `reality` is the spec that the batches follow, if the plan's own is wrong about them.
    """

    def __init__(self, spec: Spec, design: Design, seed: int, reality: Spec | None = None) -> None:
        self._spec, self._design, self._model = spec, design, Model.of(spec)
        self._reality = reality or spec
        self._population = batches.Population(self._reality)
        # Two streams, so that designs compared under one seed meet the same batches.
        self._truth_rng, self._rng = np.random.default_rng(seed).spawn(2)
        self._decode, self._method = DECODERS[spec.resolved_decoder], default_method(spec)
        self._paper = spec.profile == "paper" and spec.design == "spatially_coupled"
        self._error_free = self._reality.assay.perfect
        self._only_suspects = self._error_free and self._model.perfect and not self._paper
        self._blank = Evidence.of(design, np.zeros(design.tests, np.int8))
        self._shared_work = SHARED_COST * design.memberships + 0.001 * design.tests

    def play(self, *, statuses: bool = False) -> Iterator[Tally]:
        """With `statuses`, the tallies also count wrong calls, missed positives and inconclusive samples."""
        design = self._design
        # Each of these decoders keeps what DD proves, and adds nothing once that explains every pool.
        proof_decides = (
            self._only_suspects and self._spec.resolved_decoder != "comp" and not self._spec.priors
        )
        skip_proved = (
            proof_decides and self._spec.stages == 1 and self._model.prevalence < 0.2 and not statuses
        )
        proved = Tally(1, 1, design.tests, self._shared_work)
        while True:
            truth = self._population.draw(self._truth_rng)
            positive = batches.positive_pools(design.starts, design.pools, design.tests, truth)
            if self._only_suspects:
                samples, masks = batches.suspects(design.starts, design.pools, positive)
            else:
                samples, masks = self._blank.samples, np.full(design.n, ~np.uint64(0))
            open_batches = [True] * batches.WIDTH
            if skip_proved:
                graph = (design.starts, design.pools, design.tests)
                open_batches = batches.unproved(*graph, samples, masks, truth).tolist()
            for batch, is_open in enumerate(open_batches):
                if is_open:
                    yield self._play_one(*batches.unpack(batch, samples, masks, truth, positive), statuses)
                else:
                    yield proved

    def _play_one(self, samples: Indices, truth: Flags, outcomes: Codes, statuses: bool) -> Tally:
        n, _, starts, pools, _, sizes, ends, ring = self._blank
        rows = take_rows(starts, pools, samples) if self._only_suspects else (starts, pools)
        evidence = Evidence(n, samples, *rows, self._read(outcomes, sizes), sizes, ends, ring)
        analysis = Analysis(evidence, self._model)
        calls = self._decode(analysis).positive
        work = self._shared_work + self._cost(self._spec.resolved_decoder, evidence)
        if self._spec.stages == 2:
            analysis, calls = self._second_round(analysis, calls, truth)
            work += self._cost(self._spec.resolved_decoder, analysis.evidence) + 3 * self._cost(
                "bp", evidence
            )
        tally = Tally(1, calls.tobytes() == truth.tobytes(), len(analysis.evidence.outcomes), work)
        if not statuses:
            return tally
        reported = assign(analysis, calls).statuses
        counted = (
            truth,
            calls & truth,
            calls & ~truth,
            truth & (reported == Status.NEGATIVE.value),
            reported == Status.INCONCLUSIVE.value,
        )
        return Tally(*tally[:3], work + self._cost("bp", evidence), *(int(flags.sum()) for flags in counted))

    def _second_round(self, analysis: Analysis, calls: Flags, truth: Flags) -> tuple[Analysis, Flags]:
        retest = choose_retest(analysis, calls, assign(analysis, calls), self._method)
        if retest is None:
            return analysis, calls
        design = retest.design(len(truth), int(self._rng.integers(2**32)))
        outcomes = batches.outcomes_of(design.starts, design.pools, design.tests, truth)
        evidence = analysis.evidence.followed_by(design, self._read(outcomes, design.pool_sizes))
        analysis = Analysis(evidence, self._model)
        return analysis, self._decode(analysis).positive

    def _read(self, outcomes: Codes, pool_sizes: Indices) -> Codes:
        """The results as the assay reports them."""
        if self._error_free:
            return outcomes
        assay = self._reality.assay
        chances = np.where(outcomes, assay.sensitivity_at(pool_sizes), 1 - assay.specificity)
        return (self._rng.random(len(outcomes)) < chances).astype(np.int8)

    def _cost(self, decoder: DecoderName, evidence: Evidence) -> float:
        call, membership = PAPER_COST if self._paper else COSTS[decoder]
        return call + membership * len(evidence.pools)
