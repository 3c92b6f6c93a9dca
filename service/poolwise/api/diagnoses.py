"""The diagnosis, each sample's status, and the evidence for it."""

from typing import Annotated

from fastapi import Path, Query

from poolwise.api.dependencies import Caller
from poolwise.api.paths import PlanId
from poolwise.api.routing import make_router
from poolwise.schemas.diagnoses import Diagnosis, DiagnosisQuery, SampleEvidence, SamplePage, SampleQuery
from poolwise.workflows import diagnoses, statuses

router = make_router("Diagnoses")

Which = Annotated[DiagnosisQuery, Query()]
SampleId = Annotated[str, Path(description="The sample's id, percent-encoded.", examples=["1"])]


@router.get("/plans/{plan_id}/diagnosis")
def get_diagnosis(plan_id: PlanId, query: Which, context: Caller) -> Diagnosis:
    """What the results of all stages say."""
    return diagnoses.get_diagnosis(context, plan_id, query)


@router.get("/plans/{plan_id}/diagnosis/samples")
def list_sample_statuses(
    plan_id: PlanId, query: Annotated[SampleQuery, Query()], context: Caller
) -> SamplePage:
    """The status to report for each sample."""
    return statuses.list_statuses(context, plan_id, query)


@router.get("/plans/{plan_id}/diagnosis/samples/{sample:path}")
def get_sample_evidence(plan_id: PlanId, sample: SampleId, query: Which, context: Caller) -> SampleEvidence:
    """One sample's status, with its pools, their results, and the reason in plain words."""
    return statuses.get_evidence(context, plan_id, sample, query)
