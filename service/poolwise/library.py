"""The public Python interface, described in docs/python.md. Every other name in the package is private."""

from poolwise.core.bounds import bounds
from poolwise.core.design import Design
from poolwise.core.diagnosis import diagnose
from poolwise.core.errors import Refusal
from poolwise.core.evidence import Stage
from poolwise.core.planner import make_plan
from poolwise.core.spec import Assay, Spec
from poolwise.core.stages import next_stage
from poolwise.core.statuses import Basis, Status

__all__ = [
    "Assay",
    "Basis",
    "Design",
    "Refusal",
    "Spec",
    "Stage",
    "Status",
    "bounds",
    "diagnose",
    "make_plan",
    "next_stage",
]
