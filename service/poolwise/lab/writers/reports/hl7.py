"""An HL7 v2.5.1 ORU^R01 message, with OBR, OBX, NTE and SPM for each sample."""

import hashlib
from collections.abc import Iterator

from poolwise.lab.chunks import encode_in_chunks
from poolwise.lab.errors import DoesNotFit
from poolwise.lab.writers.reports.report import Laboratory, Report

_RESULT_STATUS = {"preliminary": "P", "final": "F", "corrected": "C"}
_ESCAPES = str.maketrans(
    {"|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\", "\\": "\\E\\"}
    | {chr(control): f"\\X{control:02X}\\" for control in range(0x20)}
)
_NULL = '""'
_LONGEST_TEXT = 199
_LARGEST_SET_ID = 9999
_UNKNOWN_SPECIMEN_TYPE = "U^Unknown^HL70353"


def write_hl7(report: Report, laboratory: Laboratory) -> Iterator[bytes]:
    if not len(report.samples):
        raise DoesNotFit(
            "No sample has this status, and an HL7 message needs at least one result. Leave status out.",
            field="status",
        )
    for sample in map(int, report.samples):
        _check_length(report.sample_ids[sample])
    return encode_in_chunks(_segments(report, laboratory))


def _check_length(sample_id: str) -> None:
    if len(_escape(sample_id)) > _LONGEST_TEXT:
        raise DoesNotFit(
            f"The sample id '{sample_id}' passes the {_LONGEST_TEXT} characters that HL7 allows, "
            "counting its escapes. Use format=fhir or csv."
        )


def _escape(text: str) -> str:
    """Two quotes on their own would tell the receiver to erase the field."""
    return "\\X2222\\" if text == _NULL else text.translate(_ESCAPES)


def _segment(name: str, fields: dict[int, str]) -> str:
    """`fields` go by their numbers in the standard, in which MSH counts its first `|` as field 1."""
    numbers = range(2 if name == "MSH" else 1, max(fields) + 1)
    return "|".join([name, *(fields.get(number, "") for number in numbers)]) + "\r"


def _segments(report: Report, laboratory: Laboratory) -> Iterator[str]:
    issued, status = report.issued.strftime("%Y%m%d%H%M%S%z"), _RESULT_STATUS[report.status]
    assay = _assay(laboratory)
    yield _header(report, laboratory, issued)
    for number, result in enumerate(report.results(), 1):
        sample = _escape(result.sample_id)
        set_id = str(number) if number <= _LARGEST_SET_ID else ""
        finding = f"{result.finding.code}^{result.finding.name}^SCT"
        yield _segment("OBR", {1: set_id, 3: sample, 4: assay, 22: issued, 25: status})
        yield _segment("OBX", {1: "1", 2: "CWE", 3: assay, 5: finding, 11: status})
        yield _segment("NTE", {1: "1", 2: "L", 3: _escape(result.note)})
        yield _segment("SPM", {1: "1", 2: sample, 4: _UNKNOWN_SPECIMEN_TYPE})


def _header(report: Report, laboratory: Laboratory, issued: str) -> str:
    fields = {
        2: "^~\\&",
        3: "Poolwise",
        4: _escape(laboratory.sender),
        5: _escape(laboratory.receiver),
        7: issued,
        9: "ORU^R01^ORU_R01",
        10: _control_id(report, laboratory),
        11: "P",
        12: "2.5.1",
        18: "UNICODE UTF-8",
    }
    return _segment("MSH", fields)


def _control_id(report: Report, laboratory: Laboratory) -> str:
    """The same for the same message, so that a receiver can drop a repeat, and new for any other."""
    identity = (report.plan_id, report.revision, report.decoder, report.status, report.only, laboratory)
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:20]


def _assay(laboratory: Laboratory) -> str:
    """With no code from the lab, a local code that claims nothing about what was measured."""
    system = "LN" if laboratory.uses_loinc else "L"
    return f"{_escape(laboratory.assay_code or 'POOLED')}^{_escape(laboratory.assay_name)}^{system}"
