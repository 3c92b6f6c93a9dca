"""Worklists: a stage's transfers, for a robot. A new format is one file and one line in `FORMATS`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from poolwise.lab.writers.document import CSV, Document
from poolwise.lab.writers.worklists.handlers import Handler
from poolwise.lab.writers.worklists.opentrons import opentrons_handler, write_opentrons
from poolwise.lab.writers.worklists.options import WorklistOptions
from poolwise.lab.writers.worklists.sources import locate_samples
from poolwise.lab.writers.worklists.stock import Stock
from poolwise.lab.writers.worklists.tables import csv_handler, echo_handler, write_echo, write_plain_csv
from poolwise.lab.writers.worklists.tecan import tecan_handler, write_tecan
from poolwise.lab.writers.worklists.volumes import plan_volumes
from poolwise.lab.writers.worklists.worklist import StageToPool, Worklist

WorklistFormat = Literal["csv", "tecan", "echo", "opentrons"]


@dataclass(frozen=True)
class Format:
    media_type: str
    suffix: str
    handler: Callable[[WorklistOptions], Handler]
    write: Callable[[Worklist, WorklistOptions], Iterator[bytes]]


FORMATS: dict[WorklistFormat, Format] = {
    "csv": Format(CSV, "csv", csv_handler, write_plain_csv),
    "tecan": Format("text/plain; charset=iso-8859-1", "gwl", tecan_handler, write_tecan),
    "echo": Format(CSV, "csv", echo_handler, write_echo),
    "opentrons": Format("text/x-python; charset=utf-8", "py", opentrons_handler, write_opentrons),
}


def write_worklist(stage: StageToPool, format_name: WorklistFormat, options: WorklistOptions) -> Document:
    """Raises `DoesNotFit` if the samples, the wells or the robot do not allow the transfers."""
    chosen = FORMATS[format_name]
    sources = locate_samples(len(stage.sample_ids), stage.sources, options.source_plate_size)
    stock = Stock(
        stage.sample_ids,
        chosen.handler(options),
        options,
        source_plate_size=sources.format.size,
        pool_plate_size=stage.layout.plate_size,
    )
    worklist = Worklist(stage, sources, plan_volumes(stage.designs, stock, options))
    # A table has no room for a comment, so the file's name carries the one warning that must not get lost.
    assumed = "-samples-in-order" if stage.sources is None else ""
    name = f"{stage.plan_id}-stage{stage.number}-{format_name}{assumed}.{chosen.suffix}"
    return Document(name, chosen.media_type, chosen.write(worklist, options), worklist.warnings)
