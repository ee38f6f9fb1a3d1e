from datetime import date

import polars as pl

from drsettle._table import Table

class LipaSeason:
    def __init__(
        self,
        tables: tuple[Table, Table, Table],
        optional: tuple[Table | None, Table | None, Table | None],
        through: date | None,
        test_hours_paid: int,
    ) -> None: ...
    def passes(self) -> list[tuple[pl.DataFrame, list[str], pl.DataFrame | None]]: ...
    def settle(
        self, baselines: list[Table], metered: Table
    ) -> tuple[list[pl.DataFrame], list[str]]: ...
