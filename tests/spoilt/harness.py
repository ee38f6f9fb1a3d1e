"""Spoil one thing at a time in every table and column of a job that settles money.

Each run must leave the money unchanged, or give a finding or an error that names the place.
A change is labelled as in "schedules.scheduled_kw: cell x1000", or "schedules: repeated row".
"""

import random
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import polars as pl
from polars.testing import assert_frame_equal

import drsettle as dr
from drsettle._support.findings import collecting


@dataclass(frozen=True)
class Job:
    #: Clean Polars frames, under the names by which messages cite them. Keep them small.
    tables: dict[str, pl.DataFrame]
    #: From the tables, as keywords, to a frame of the amounts and whose they are.
    money: Callable[..., pl.DataFrame]
    #: For a table in which few rows bear on the money, those rows. One of them is spoilt.
    bearing: dict[str, pl.Expr] = field(default_factory=dict)
    #: Labels, with * as a wildcard, of changes that are simply another valid input, and why.
    valid: dict[str, str] = field(default_factory=dict)


def _of_column(frame, name, here):
    """Each way to spoil a column, or its cell in the row that `here` marks."""
    cells, dtype = pl.col(name), frame.schema[name]

    def cell(value):
        return frame.with_columns(pl.when(here).then(value).otherwise(cells).alias(name))

    yield "renamed", frame.rename({name: "xyzzy"})
    yield "misspelt", frame.rename({name: name[:-1] + "q" + name[-1]})
    yield "header's case", frame.rename({name: name.replace("_", " ").upper()})
    yield "blank cell", cell(None)
    if dtype == pl.String:
        text = frame.filter(here)[name][0] or ""
        yield "cell's case", cell(pl.lit(text.swapcase()))
        yield "invisible character", cell(pl.lit(text + "\u200b"))
        yield "full stop", cell(pl.lit(text + "."))
    elif dtype.is_numeric():
        yield "cell x1000", cell(cells * 1000)
        yield "column x1000", frame.with_columns(cells * 1000)
        yield "column /1000", frame.with_columns(cells / 1000)
    elif dtype.is_temporal():
        yield "cell's year", cell(cells.dt.offset_by("1y"))
        yield "column's year", frame.with_columns(cells.dt.offset_by("-1y"))


def changes(job, seed=0):
    """The label, table, column, spoilt frame and changed rows of each change."""
    number = pl.int_range(pl.len())
    for table, frame in job.tables.items():
        frame = frame.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
        bearing = frame.with_row_index().filter(job.bearing.get(table, True))

        def pick(column, table=table, bearing=bearing):
            filled = bearing.drop_nulls(column)
            rows = (filled if filled.height else bearing)["index"]
            return random.Random(f"{seed} {table} {column}").choice(rows.to_list())

        for column in frame.columns:
            row = pick(column)
            for how, spoilt in _of_column(frame, column, number == row):
                if not spoilt.equals(frame):
                    rows = (
                        frame
                        if how.startswith("column")
                        else pl.concat([frame[row], spoilt[row]], how="diagonal_relaxed")
                    )
                    yield f"{table}.{column}: {how}", table, column, spoilt, rows
        row = pick(None)
        yield f"{table}: repeated row", table, None, pl.concat([frame, frame[row]]), frame[row]
        times = pl.selectors.temporal()
        if frame.select(times).width > 1:
            moved = pl.when(number == row).then(times.dt.offset_by("1y")).otherwise(times)
            yield f"{table}: row's year", table, None, frame.with_columns(moved), frame[row]


def _run(job, tables):
    """The money, or None if the job is refused, and all that was said."""
    with collecting() as found:
        try:
            money, said = job.money(**tables), []
        except dr.InputError as error:
            money, said = None, [str(error)]
    return money, said + [f"{f.table} {f.column} '{f.resource}' {f.message}" for f in found]


def _same(money, clean):
    try:
        assert_frame_equal(money, clean, check_dtypes=False)
    except AssertionError:
        return False
    return True


def _names_place(said, table, column, rows):
    """Whether a message has the table, the column, or a name from the changed rows."""
    names = {f"'{cell}'" for cells in rows.select(pl.col(pl.String)) for cell in cells.unique()}
    places = [rf"\b({table})\b", *map(re.escape, [*names, *([f"'{column}'"] if column else [])])]
    return any(re.search("|".join(places), message) for message in said)


def check(job, seed=0):
    """Fail for any change that moves the money in silence. Count the changes by their outcome."""
    clean, said = _run(job, job.tables)
    assert not said, f"The clean input must give no finding: {said}"
    outcomes, silent, labels = Counter(), [], []
    for label, table, column, spoilt, rows in changes(job, seed):
        labels.append(label)
        money, said = _run(job, job.tables | {table: spoilt})
        if money is not None and _same(money, clean):
            outcomes["unchanged"] += 1
        elif _names_place(said, table, column, rows):
            outcomes["refused" if money is None else "named"] += 1
        elif money is not None and any(fnmatchcase(label, valid) for valid in job.valid):
            outcomes["valid"] += 1
        else:
            silent.append(f"{label} ({said[0]})" if said else label)
    assert not silent, "These were not named:\n" + "\n".join(silent)
    assert [v for v in job.valid if not any(fnmatchcase(label, v) for label in labels)] == []
    print(f"{outcomes.total()} spoilt inputs: {dict(outcomes)}")
    return outcomes
