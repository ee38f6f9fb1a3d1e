from typing import Any, TypedDict

import polars as pl

from drsettle._batches import Batch
from drsettle._table import ArrowStream, Table

class _Settled(TypedDict):
    resources: pl.DataFrame | None
    unmetered: list[str]
    metered: ArrowStream
    repeats: pl.DataFrame | None
    hours: pl.DataFrame
    trace: pl.DataFrame | None
    adjustments: pl.DataFrame | None

class ArrowReader:
    def __init__(self, stream: object) -> None: ...
    def read(self, rows: int) -> tuple[Any, int]: ...

class BaselineJob:
    def __init__(
        self,
        tables: tuple[Table, Table | None, Table | None],
        methods: list[str],
        method_of: dict[str, int] | None,
        unnamed: str,
        trace: bool,
    ) -> None: ...
    def add(self, batch: Batch) -> None: ...
    def needed_rows(self, batch: Batch) -> pl.DataFrame: ...
    def finish(self, meter_name: str, id_type: str) -> _Settled: ...

def hourly_load(
    table: Table, members: Table | None, clock: str, unnamed: str, integers: bool
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame | None]: ...
def named_methods() -> str: ...
def check_method(json: str) -> None: ...
def check_window(json: str) -> None: ...
