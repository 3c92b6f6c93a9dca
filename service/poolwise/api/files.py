"""Files coming in: sample lists, other tools' designs, and instrument exports."""

from typing import Annotated

from fastapi import Query

from poolwise.api.bodies import FILE_BODY, Upload
from poolwise.api.dependencies import Caller, Storing
from poolwise.api.long_calls import ACCEPTED, LongCall
from poolwise.api.routing import make_router
from poolwise.schemas.files import DesignFileOptions, Readings, SampleListOptions
from poolwise.schemas.plans import Plan
from poolwise.schemas.studies import Comparison
from poolwise.workflows import files

router = make_router("Files")


@router.post("/plans/from-samples", status_code=201, responses=ACCEPTED, openapi_extra=FILE_BODY)
def create_plan_from_samples(
    data: Upload, options: Annotated[SampleListOptions, Query()], context: Storing, call: LongCall
) -> Plan:
    """Plan for a list of ids, or a table with `sample_id` and optionally `plate`, `well` and `prior`."""
    return call(files.create_plan_from_samples, context, data, options)


@router.post("/plans/from-design", status_code=201, responses=ACCEPTED, openapi_extra=FILE_BODY)
def create_plan_from_design(
    data: Upload, options: Annotated[DesignFileOptions, Query()], context: Storing, call: LongCall
) -> Plan:
    """Plan with another tool's pools: a list of memberships, rows of partners, or a 0/1 matrix."""
    return call(files.create_plan_from_design, context, data, options)


@router.post("/comparisons/from-samples", responses=ACCEPTED, openapi_extra=FILE_BODY)
def compare_designs_from_samples(
    data: Upload, options: Annotated[SampleListOptions, Query()], context: Caller, call: LongCall
) -> Comparison:
    """Every design, in one round and in two, for a sample list. Stores no plan."""
    return call(files.compare_designs_from_samples, context, data, options)


@router.post("/readings", openapi_extra=FILE_BODY)
def read_instrument_file(data: Upload, context: Caller) -> Readings:
    """Show the wells and Cts of a qPCR export. It needs no plan, and stores nothing."""
    return files.read_instrument_file(context, data)
