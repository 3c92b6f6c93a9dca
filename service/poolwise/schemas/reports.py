"""The options of a report."""

from typing import Annotated

from pydantic import Field

from poolwise.lab.writers.reports import ReportFormat
from poolwise.lab.writers.reports.report import Laboratory
from poolwise.schemas.diagnoses import SampleQuery

_WORDS = r"^[^\s\x00-\x1f]+( [^\s\x00-\x1f]+)*$"
# The longest that HL7 v2.5.1 allows for a code or the name of a system.
_ShortText = Annotated[str, Field(max_length=20, pattern=_WORDS)]


class ReportQuery(SampleQuery):
    format: ReportFormat | None = None
    """The whole list as a report, in place of a page of JSON."""
    assay_code: _ShortText | None = None
    """With `format`: your assay's LOINC code, or a local code. Poolwise never guesses one."""
    assay_name: str = Field(Laboratory.assay_name, max_length=120, pattern=_WORDS)
    """With `format`: your assay's name."""
    sender: _ShortText | None = None
    """With `format=hl7`: the sending facility (MSH-4)."""
    receiver: _ShortText | None = None
    """With `format=hl7`: the receiving application (MSH-5)."""

    def laboratory(self) -> Laboratory:
        return Laboratory(
            assay_code=self.assay_code,
            assay_name=self.assay_name,
            sender=self.sender or "",
            receiver=self.receiver or "",
        )
