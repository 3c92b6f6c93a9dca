"""Worklists that are tables: CSV for Hamilton and Biomek robots, and the Echo's pick list."""

import math
from collections.abc import Iterator

from poolwise.core.errors import Refusal
from poolwise.lab.safe_csv import write_csv
from poolwise.lab.writers.worklists.handlers import Handler, pipetting_handler
from poolwise.lab.writers.worklists.options import WorklistOptions
from poolwise.lab.writers.worklists.worklist import Worklist

_HEADER = (
    "Source Plate Name",
    "Source Well",
    "Destination Plate Name",
    "Destination Well",
    "Transfer Volume",
)
_NL_PER_UL = 1000


def csv_handler(options: WorklistOptions) -> Handler:
    return pipetting_handler("A pipetting robot", least=0.5, most=math.inf)


def write_plain_csv(worklist: Worklist, options: WorklistOptions) -> Iterator[bytes]:
    return _write_table(worklist, units_per_ul=1)


def echo_handler(options: WorklistOptions) -> Handler:
    if options.droplet_nl not in (2.5, 25):
        raise Refusal("droplet_nl must be 25 or 2.5, as the Echo's model has it.", field="droplet_nl")
    droplet = options.droplet_nl / _NL_PER_UL
    # A source well has about 40 µL to give, and the pool plate hangs upside down, so it holds little.
    return Handler("The Echo", droplet, math.inf, droplet, {24: 40, 96: 40, 384: 40}, {96: 25, 384: 25})


def write_echo(worklist: Worklist, options: WorklistOptions) -> Iterator[bytes]:
    return _write_table(worklist, units_per_ul=_NL_PER_UL)


def _write_table(worklist: Worklist, units_per_ul: int) -> Iterator[bytes]:
    rows = (
        (
            transfer.source_plate,
            str(transfer.source_well),
            transfer.pool_plate,
            str(transfer.pool_well),
            f"{transfer.volume * units_per_ul:.10g}",
        )
        for transfer in worklist.transfers()
    )
    return write_csv(_HEADER, rows)
