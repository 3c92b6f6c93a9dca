"""From readings to results: cutoffs, targets, replicates and controls."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from poolwise.core.errors import Refusal
from poolwise.lab.ct import CtRules, Result
from poolwise.lab.readings import Reading

# The usual lengths of a run. Labs and instruments write them where nothing amplified.
LAST_CYCLES = (40, 45, 50)
_WAVELENGTHS = re.compile(r"\s\(\d+-\d+\)$")


@dataclass(frozen=True)
class Call:
    """`reason` says why a result is invalid."""

    result: Result
    ct: float | None = None
    reason: str | None = None


def measures(reading: Reading, name: str | None) -> bool:
    """By target or by dye, in any case. `FAM` also fits a LightCycler's `FAM (465-510)`."""
    labels = (reading.target, reading.dye, _WAVELENGTHS.sub("", reading.dye))
    return name is not None and _folded(name) in (_folded(label) for label in labels if label)


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def rules_for(readings: Sequence[Reading], rules: CtRules) -> CtRules:
    """The rules with whatever this file settles filled in. Refuses if they would need a guess."""
    if rules.ct_cutoff is None and any(reading.word is None and not reading.absent for reading in readings):
        raise Refusal(
            "The file has Ct values, and no cutoff is known. Give ct_cutoff, the latest Ct that your assay "
            "counts as positive, with the upload or the plan.",
            field="ct_cutoff",
        )
    named = [reading for reading in readings if reading.assay]
    if not named:
        if rules.internal_control and any(
            reading.word is None and not reading.absent for reading in readings
        ):
            raise _not_in_file(rules.internal_control, named, "internal_control")
        return replace(rules, target=(), internal_control=None)
    rules = replace(rules, internal_control=rules.internal_control or _marked_control(named, rules))
    for field, names in (("target", rules.target), ("internal_control", [rules.internal_control])):
        for name in filter(None, names):
            if not any(measures(reading, name) for reading in named):
                raise _not_in_file(name, named, field)
    return replace(rules, target=rules.target or _only_target(named, rules))


def _marked_control(readings: Sequence[Reading], rules: CtRules) -> str | None:
    marked = {
        reading.assay
        for reading in readings
        if reading.role == "internal_control" and not any(measures(reading, name) for name in rules.target)
    }
    return marked.pop() if rules.target and len(marked) == 1 else None


def _only_target(readings: Sequence[Reading], rules: CtRules) -> tuple[str]:
    others = [reading for reading in readings if not measures(reading, rules.internal_control)]
    names = {reading.assay.casefold() for reading in others}
    if len(names) == 1 and not any(reading.role == "internal_control" for reading in others):
        return (others[0].assay,)
    raise Refusal(
        f"The file has {_targets_in(readings)}, and does not say which makes a pool positive. "
        "Give target (once for each that counts), and internal_control if there is one.",
        field="target",
    )


def _not_in_file(name: str, readings: Sequence[Reading], field: str) -> Refusal:
    return Refusal(
        f"{field} is {name!r}, but the file has {_targets_in(readings)}. Give a name that it has, or send "
        "a file with a `target` column that includes it. Join a LightCycler's files for each dye into one.",
        field=field,
    )


def _targets_in(readings: Sequence[Reading]) -> str:
    names = list(dict.fromkeys(reading.assay[:60] for reading in readings))
    return f"the targets {', '.join(map(repr, names[:20]))}" if names else "no named targets"


class Caller:
    """Applies rules that `rules_for` has completed."""

    def __init__(self, rules: CtRules) -> None:
        self.rules = rules

    def is_target(self, reading: Reading) -> bool:
        if measures(reading, self.rules.internal_control):
            return False
        return not self.rules.target or any(measures(reading, name) for name in self.rules.target)

    def by_target(self, readings: Iterable[Reading]) -> dict[str, list[Reading]]:
        groups = defaultdict(list)
        for reading in filter(self.is_target, readings):
            groups[reading.assay.casefold()].append(reading)
        return groups

    def pool(self, readings: Sequence[Reading], expected_targets: int) -> Call | None:
        """None if no target was measured. A negative needs every expected target, and the control."""
        groups = self.by_target(reading for reading in readings if not reading.absent).values()
        calls = [_agreed([self.reading(reading) for reading in group]) for group in groups]
        if not calls:
            return None
        for result in ("positive", "invalid"):
            if found := [call for call in calls if call.result == result]:
                return min(found, key=_earliest)
        negative = min(calls, key=_earliest)
        lacking = "One of its targets has no reading." if len(calls) < expected_targets else None
        reason = lacking or self._internal_control_failure(readings)
        return Call("invalid", negative.ct, reason) if reason else negative

    def reading(self, reading: Reading) -> Call:
        by_ct = self._ct(reading.ct)
        if reading.word == "negative" and by_ct.result == "positive":
            return Call("invalid", reading.ct, f"It is called negative, but Ct {reading.ct:g} is positive.")
        if reading.word == "invalid":
            return Call("invalid", reading.ct, "The file says so.")
        call = Call(reading.word, reading.ct) if reading.word else by_ct
        return (
            Call("invalid", call.ct, reading.doubt) if reading.doubt and call.result == "negative" else call
        )

    def _ct(self, ct: float | None) -> Call:
        cutoff = self.rules.ct_cutoff
        latest = self.rules.ct_grey_zone_end or cutoff
        if ct is None or cutoff is None or latest is None or ct > latest:
            return Call("negative", ct)
        if ct in LAST_CYCLES:
            unclear = f"A Ct of exactly {ct:g} may stand for no amplification."
            return Call("negative", ct) if ct == latest else Call("invalid", ct, unclear)
        return (
            Call("positive", ct) if ct <= cutoff else Call("invalid", ct, f"Ct {ct:g} is in the grey zone.")
        )

    def _internal_control_failure(self, readings: Sequence[Reading]) -> str | None:
        name = self.rules.internal_control
        if name is None:
            return None
        controls = [reading for reading in readings if measures(reading, name) and not reading.absent]
        if not controls:
            return f"The internal control {name} has no reading."
        return None if all(map(self._passes, controls)) else f"The internal control {name} failed."

    def _passes(self, control: Reading) -> bool:
        if control.word:
            return control.word == "positive"
        cutoff = self.rules.internal_control_cutoff or self.rules.ct_cutoff or 0
        return control.ct is not None and control.ct <= cutoff and control.ct not in LAST_CYCLES

    def plate_failure(self, controls: Sequence[Reading]) -> str | None:
        """Why these controls invalidate their plate, if they do."""
        judged = [reading for reading in controls if self.is_target(reading) and not reading.absent]
        for reading in judged:
            call = self.reading(reading)
            if reading.role == "negative_control" and call.result != "negative":
                outcome = "is not negative" if call.ct is None else f"amplified at Ct {call.ct:g}"
                return f"The negative control in {_where(reading)} {outcome}."
        # Each positive control must show some target, and each target must show in some control.
        positives = [reading for reading in judged if reading.role == "positive_control"]
        shown = [reading for reading in positives if self.reading(reading).result == "positive"]
        wells, targets = {(r.well, r.pool) for r in shown}, {r.assay for r in shown}
        for reading in positives:
            if (reading.well, reading.pool) not in wells or reading.assay not in targets:
                return f"The positive control in {_where(reading)} did not amplify by the cutoff."
        return None


def _agreed(replicates: Sequence[Call]) -> Call:
    cts = [call.ct for call in replicates if call.ct is not None]
    ct = fmean(cts) if cts else None
    if len({call.result for call in replicates}) > 1:
        return Call("invalid", ct, "Its replicates disagree.")
    return replace(replicates[0], ct=ct)


def _earliest(call: Call) -> float:
    return call.ct or float("inf")


def _where(reading: Reading) -> str:
    place = f"well {reading.well}" if reading.well else f"row {reading.row}"
    return f"{place} ({reading.assay})" if reading.assay else place
