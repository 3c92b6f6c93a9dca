"""Small designs, their results, and an exact oracle."""

import itertools

import numpy as np
from hypothesis import strategies as st

from poolwise.library import Design, Spec, Stage, diagnose


def flags(n, positives):
    return np.isin(np.arange(n), list(positives))


def run(design, truth):
    """The stage as a perfect assay reads it."""
    return Stage(design, design.matrix() @ truth.astype(int) > 0)


def pools_of(design):
    return [set(design.samples_of(pool).tolist()) for pool in range(design.tests)]


def diagnosed(pools, outcomes, decoder=None, **spec):
    n = max(map(max, pools)) + 1
    stage = Stage(Design.from_pools(n, pools), outcomes)
    return diagnose(Spec(n=n, design="custom", **{"k": 1} | spec), [stage], decoder)


@st.composite
def small_batches(draw, most=10):
    """A design, who is positive, and the true results of any subset of its pools."""
    n = draw(st.integers(1, most))
    samples = st.integers(0, n - 1)
    pools = draw(st.lists(st.lists(samples, min_size=1, unique=True), min_size=1, max_size=most))
    design, truth = Design.from_pools(n, pools), flags(n, draw(st.sets(samples, max_size=4)))
    arrived = draw(
        st.lists(st.sampled_from([True, True, True, False]), min_size=len(pools), max_size=len(pools))
    )
    return Stage(design, np.where(arrived, run(design, truth).outcomes, -1)), truth


def every_explanation(spec, stage):
    """All 2^n sets of positives, and the posterior probability of each. Every sample needs a prior."""
    sets = np.array(list(itertools.product([0, 1], repeat=spec.n)))
    priors = np.array([chance for _, chance in spec.priors])
    holds = sets @ stage.design.matrix().toarray().T > 0
    sensitivity = spec.assay.sensitivity_at(stage.design.pool_sizes)
    reads_positive = np.where(holds, sensitivity, 1 - spec.assay.specificity)
    likelihoods = np.select(
        [stage.outcomes == 1, stage.outcomes == 0], [reads_positive, 1 - reads_positive], 1
    )
    weights = np.where(sets, priors, 1 - priors).prod(axis=1) * likelihoods.prod(axis=1)
    return sets, weights / weights.sum()
