"""The plate and Ct options, as fields of a plan and as query parameters of an upload."""

from dataclasses import asdict
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from poolwise.lab.ct import CtRules
from poolwise.lab.plates import PlateLayout, Well


def _well_name(text: str) -> str:
    well = Well.parse(text)
    if well is None:
        raise ValueError(f"{text!r} is not a well. Write it as A1 or A01.")
    return str(well)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _as_number(value: Any) -> Any:
    """A query parameter arrives as text, which a `Literal` of numbers would refuse."""
    return {"96": 96, "384": 384}.get(value, value) if isinstance(value, str) else value


def _wells(names: list[str]) -> tuple[Well, ...]:
    return tuple(well for name in names if (well := Well.parse(name)))


Cycle = Annotated[float, Field(gt=0, le=100, allow_inf_nan=False)]
TargetName = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
WellName = Annotated[str, Field(pattern=r"^[A-Pa-p](0?[1-9]|1[0-9]|2[0-4])$"), AfterValidator(_well_name)]


class PlateOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    plate_size: Annotated[Literal[96, 384], BeforeValidator(_as_number)] = Field(
        96, description="Wells on each plate of pools."
    )
    negative_control_wells: list[WellName] = Field(
        [], max_length=384, description="Wells that every plate reserves for no-template controls."
    )
    positive_control_wells: list[WellName] = Field(
        [], max_length=384, description="Wells that every plate reserves for positive controls."
    )

    def layout(self) -> PlateLayout:
        return PlateLayout(
            self.plate_size, _wells(self.negative_control_wells), _wells(self.positive_control_wells)
        )


class CtOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    ct_cutoff: Cycle | None = Field(None, description="The latest Ct that is positive.")
    ct_grey_zone_end: Cycle | None = Field(
        None, description="A Ct after `ct_cutoff` and up to this one gives `invalid`."
    )
    target: Annotated[list[TargetName], BeforeValidator(_as_list)] = Field(
        [], max_length=50, description="The targets or dyes to read. Any one of them makes a well positive."
    )
    internal_control: TargetName | None = Field(
        None, description="The target that must amplify for a negative well to count."
    )
    internal_control_cutoff: Cycle | None = Field(
        None, description="The latest Ct at which the internal control passes. By default, `ct_cutoff`."
    )

    @classmethod
    def of(cls, rules: CtRules) -> Self:
        return cls(**asdict(rules))

    def rules(self) -> CtRules:
        return CtRules(
            ct_cutoff=self.ct_cutoff,
            ct_grey_zone_end=self.ct_grey_zone_end,
            target=tuple(self.target),
            internal_control=self.internal_control,
            internal_control_cutoff=self.internal_control_cutoff,
        )


class ResultFileOptions(CtOptions):
    plate: int | None = Field(
        None, ge=1, description="Which of the stage's plates the file is of, where the stage has several."
    )
