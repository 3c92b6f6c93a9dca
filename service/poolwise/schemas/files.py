"""The options of files that make a plan, and what an instrument's file reads as."""

from typing import Annotated, Literal

from pydantic import Field

from poolwise.core.errors import Notice
from poolwise.lab.readers.designs import Side
from poolwise.lab.readings import Role
from poolwise.schemas.base import Answer
from poolwise.schemas.fields import Name, Probability
from poolwise.schemas.plans import Assay, PlanOptions

DilutionPoint = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,8}:(0?\.[0-9]{1,17}|1(\.0{1,17})?)$")]


class PlanFileOptions(PlanOptions):
    """A plan request as query parameters, with the assay's fields among them."""

    sensitivity: Probability = Field(1.0, description="The chance that a positive pool reads positive.")
    specificity: Probability = Field(1.0, description="The chance that a negative pool reads negative.")
    sensitivity_by_pool_size: list[DilutionPoint] = Field(
        [], max_length=1000, description="For dilution: `size:sensitivity`, as in `32:0.9`, once a size."
    )

    def assay(self) -> Assay:
        points = (point.split(":") for point in self.sensitivity_by_pool_size)
        return Assay(
            sensitivity=self.sensitivity,
            specificity=self.specificity,
            sensitivity_by_pool_size={int(size): float(rate) for size, rate in points},
        )


class SampleListOptions(PlanFileOptions):
    id_column: Name | None = Field(None, description="The heading of the ids, if it is not a usual one.")


class DesignFileOptions(PlanFileOptions):
    design: Literal["custom"] = Field("custom", description="The file's pools are the design.")
    rows: Side | None = Field(
        None,
        description="What each row starts with or, in a matrix, stands for. By default the labels decide; "
        "with none, the longer side is the samples.",
    )


class ReadingRow(Answer):
    """One well and target."""

    well: str = Field(examples=["A1"])
    sample: str | None = Field(examples=["P1-001"])
    target: str | None = Field(description="The dye, where the file names no target.", examples=["N1"])
    ct: float | None = Field(description="Null for no amplification.", examples=[24.7])
    role: Role = Field(description="The well's task in the file. `unknown` is an ordinary sample or pool.")
    omitted: bool = Field(description="The file drops this reading, or has no measurement for it.")


class Readings(Answer):
    format: str = Field(description="The family of the file, or `table`.", examples=["quantstudio"])
    rows: list[ReadingRow]
    warnings: list[Notice]
