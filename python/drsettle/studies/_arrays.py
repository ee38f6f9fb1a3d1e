"""The studies' arrays. Days count from 1970, and a *place* is 24 × day + the wall-clock hour."""

from datetime import date
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

EPOCH = date(1970, 1, 1)


def place_of(column: str) -> pl.Expr:
    """The place of a stamp that is on the method's clock."""
    wall = pl.col(column).dt.replace_time_zone(None)
    return wall.dt.epoch("s") // 3600
