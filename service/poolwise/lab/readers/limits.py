"""How large a file may be."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileLimits:
    """`max_unpacked_bytes` is for what a workbook or RDML file unzips to; the rest are for one table."""

    max_bytes: int = 64 << 20
    max_unpacked_bytes: int = 256 << 20
    max_rows: int = 2_000_000
    max_cells: int = 10_000_000
