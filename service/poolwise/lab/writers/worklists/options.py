"""What a lab can say about its samples, plates and robot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Robot = Literal["ot2", "flex"]
PipetteName = Literal["p20_single_gen2", "p300_single_gen2", "flex_1channel_50", "flex_1channel_1000"]
Mount = Literal["left", "right"]


@dataclass(frozen=True, kw_only=True)
class WorklistOptions:
    """The options of the worklist route. Volumes are in µL, and None leaves the choice to Poolwise."""

    transfer_volume: float | None = None
    earlier_transfer_volume: Sequence[float] = ()
    min_pool_volume: float = 0
    sample_volume: float | None = None
    reserve_volume: float | None = None
    well_volume: float | None = None
    source_plate_size: int | None = None

    liquid_class: str = ""
    tube_ids: bool = False

    droplet_nl: float = 25

    robot: Robot = "ot2"
    pipette: PipetteName | None = None
    mount: Mount = "left"
    source_labware: str | None = None
    pool_labware: str | None = None
