"""The parts of an address that several routers share."""

from typing import Annotated

from fastapi import Path

from poolwise.schemas.fields import LARGEST_COUNT

PlanId = Annotated[str, Path(description="The plan's `id`.")]
StageNumber = Annotated[int, Path(description="The stage, from 1.", ge=0, le=LARGEST_COUNT, examples=[1])]
