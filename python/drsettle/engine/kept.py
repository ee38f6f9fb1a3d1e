"""The readings that a scan kept, as a meter table that settles to the same results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import polars as pl

from drsettle import _core
from drsettle.engine.meter import with_ids


@dataclass(frozen=True)
class KeptMeter:
    """Eight bytes for each reading, until a table of them is asked for."""

    #: One for each scan of the meter.
    scans: Sequence[_core.KeptReadings]
    #: Whose readings these are. The meter's other resources are left out.
    resources: pl.Series
    ids: pl.DataType

    def __call__(self, resources: Collection[str] | None = None) -> pl.DataFrame:
        """`resource`, `start`, `end`, `kwh` and `estimated`, for some resources or for all."""
        names = self.resources.unique().cast(pl.String).sort()
        if resources is not None:
            names = names.filter(names.is_in(list(resources)))
        frames = [scan.rows(names.to_list()) for scan in self.scans]
        rows = pl.concat(frames)
        if len(frames) > 1:
            # A scan that needed none of a resource's readings gives a blank one.
            rows = rows.sort("resource", "start", "kwh", nulls_last=True)
            rows = rows.unique(["resource", "start"], keep="first", maintain_order=True)
        # Only ids that the meter has are sure to fit its type.
        metered = rows["resource"].unique(maintain_order=True)
        places = rows.with_columns(pl.col("resource").rle_id())
        return with_ids(places, names.gather(metered), self.ids)
