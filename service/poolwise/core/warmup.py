"""Compiles the kernels, or loads them from numba's cache, before a request needs them."""

from functools import cache

import numpy as np

from poolwise.core.designs import FAMILIES
from poolwise.core.diagnosis import diagnose
from poolwise.core.evidence import Stage
from poolwise.core.followup.pooling import pooled_shape
from poolwise.core.spec import Spec
from poolwise.core.stages import next_stage
from poolwise.core.trials import Trials


@cache
def warm_up() -> None:
    for spec in (Spec(n=200, k=6, design="constant_column"), Spec(n=200, k=6, stages=2)):
        family = FAMILIES[spec.design]
        design = family.build(spec, family.shapes(spec, 30)[0], 0)
        next(Trials(spec, design, 0).play())
    results = [Stage(design, np.ones(design.tests, np.int8))]
    diagnose(spec, results)
    next_stage(spec, results)
    pooled_shape(spec, 100, 1.0, 0.05)
