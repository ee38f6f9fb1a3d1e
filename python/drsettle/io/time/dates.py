"""The parts of a written stamp, and which of them is the day."""

import re
from collections.abc import Callable

import polars as pl

from drsettle._support.errors import InputError
from drsettle.io.common.options import Options, either, given_as
from drsettle.io.common.raw import Raw, first
from drsettle.io.common.shapes import MONTHS, WEEKDAY

_STAMP = (
    rf"^{WEEKDAY}(?P<a>[0-9]{{1,4}}|[a-z]{{3,9}})(?:st|nd|rd|th)?(?P<mark>[-/., ]{{1,2}})"
    r"(?P<b>[0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?P<c>[0-9]{1,4})\.?"
    r"(?:(?:[t ,:_]+|,? at | - |-)(?P<h>[0-9]{1,2})"
    r"(?:[:.](?P<m>[0-9]{2})(?:[:.](?P<s>[0-9]{2})(?:[.,:](?P<fraction>[0-9]+))?)?)?"
    r"[ :]?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>(?:[a-z]{1,4}|\([a-z]{3,4}\)|\*)? ?(?:[-+][0-9]{1,2}(?::?[0-9]{2})?)?)"
    r"(?: [a-z]{3,4}|\[[a-z_/]+\]| \([a-z ]+ time\))?)?$"
)
_ORDERS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}


def pieces(text: pl.Series) -> pl.DataFrame:
    """The three parts of each date as `a`, `b` and `c`, its time, and what follows as `zone`."""
    text = text.str.replace(r"^(\d\d?)([a-z]{3})(\d{2,4})", "${1}-${2}-${3}")
    text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d)(\d\d)(\d\d)?", "$1-$2-$3 $4:$5:$6")
    text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)[t _]?", "$1-$2-$3 ")
    text = text.str.replace(r"^(\d\d?:[\d:]+(?: ?[ap]m)?),? (.+)$", "$2 $1")
    text = text.str.replace(r":(\d ?[ap]m)", ":0$1")
    text = text.str.replace(r"[: ]$|:([z+-])", "${1}")
    return text.str.extract_groups(_STAMP).struct.unnest()


def days(
    raw: Raw,
    parts: pl.DataFrame,
    refusal: Callable[[int, str], InputError],
    options: Options,
    *,
    dense: bool,
) -> pl.Series:
    """Days since 1970. Where digits alone could be day or month, the whole column decides."""
    dates = parts.select("a", "b", "c", "mark")
    different = dates.drop_nulls("a").unique(maintain_order=True)
    chosen = "mdy"
    if (doubtful := different.filter(_in_doubt())).height:
        dense = dense or parts.height >= 12 * different.height
        if len(fitting := allowed_orders(options)) > 1:
            fitting = _fitting(doubtful, dense)
        if len(fitting) > 1:
            fitting = _fitting(_with_the_rest(raw, doubtful), dense)
        if len(fitting) > 1:
            fix = options.fix(
                either("date_format", "%m/%d/%Y", "%d/%m/%Y"), "Write dates as in 2024-07-16."
            )
            error = refusal(
                first(dates.select(_in_doubt()).to_series()) or 0,
                f"may be {' or '.join(_ORDERS[o] for o in fitting)}, and no other date settles "
                f"which. {fix}",
            )
            error.code = "ambiguous"
            raise error
        note_order(raw, chosen := fitting[0], options)
    known = different.with_columns(day=_day(chosen))
    found = dates.join(known, on=dates.columns, how="left", maintain_order="left")["day"]
    if (n := first(found.is_null() & dates["a"].is_not_null())) is not None:
        way = f" when read {_ORDERS[chosen]}, as the rest are" if doubtful.height else ""
        raise refusal(n, f"is not a date{way}. Correct it.")
    return found


def _in_doubt() -> pl.Expr:
    return pl.col("a").str.contains(r"^\d\d?$") & pl.col("b").str.contains(r"^\d")


def _day(order: str) -> pl.Expr:
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")

    def part(letter: str) -> pl.Expr:
        return (
            pl.when(a.str.contains(r"^\d{3}"))
            .then((a, b, c)["ymd".index(letter)])
            .when(a.str.contains("^[a-z]"))
            .then((a, b, c)["mdy".index(letter)])
            .when(b.str.contains("^[a-z]") & (order != "ymd"))
            .then((a, b, c)["dmy".index(letter)])
            .otherwise((a, b, c)[order.index(letter)])
        )

    names = {name: str(n + 1) for n, name in enumerate(MONTHS)}
    short = part("y").cast(pl.Int32, strict=False)
    two_digits = pl.when(part("y").str.len_chars() == 2).then((short + 30) % 100 + 1970)
    year = two_digits.when(part("y").str.len_chars() == 4).then(short).cast(pl.String).str.zfill(4)
    text = pl.concat_str(year, part("m").str.slice(0, 3).replace(names), part("d"), separator="-")
    return text.str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64)


def allowed_orders(options: Options) -> list[str]:
    """The order of day, month and year that `date_format` states, or else every order."""
    letters = "".join(re.findall(r"%-?([dembByY])", options.date_format or ""))
    order = letters.lower().replace("e", "d").replace("b", "m")
    return [order] if order in _ORDERS else [*_ORDERS]


def note_order(raw: Raw, order: str, options: Options) -> None:
    """Record which of day and month comes first."""
    reason = given_as("date_format") if options.date_format else "the whole column fits best"
    options.note(raw.name, "dates", _ORDERS[order], reason)


def _with_the_rest(raw: Raw, dates: pl.DataFrame) -> pl.DataFrame:
    """`dates` and those in the table's other columns."""
    names = [name for name in raw.headers if raw.shapes[name] in ("date", "stamp")]
    texts = [raw.frame[name].cast(pl.String).unique().str.strip_chars() for name in names]
    rest = [pieces(text.str.to_lowercase()).select(dates.columns) for text in texts]
    return pl.concat([dates, *rest]).filter(_in_doubt()).unique(maintain_order=True)


def _fitting(dates: pl.DataFrame, dense: bool) -> list[str]:
    """The orders that fit best and give different dates."""
    read = {name: dates.select(_day(name)).to_series() for name in _ORDERS}
    if not all(dates.select((pl.col("a", "c").str.len_chars() == 2).all()).row(0)):
        del read["ymd"]

    def merit(name: str) -> tuple[int, int, bool]:
        steps = read[name].drop_nulls().unique().sort().diff().drop_nulls()
        next_days = int((steps == 1).sum())
        follows = next_days if dense and 2 * next_days >= steps.len() else 0
        # Two-digit years come first only with hyphens, unless the run of days shows otherwise.
        return read[name].count(), follows, name != "ymd" or dates["mark"][0] == "-"

    merits = {name: merit(name) for name in read}
    best = [name for name in read if merits[name] == max(merits.values())]
    same = all(read[name].equals(read[best[0]]) for name in best)
    # When no order reads every date, the first cell that fails is the better message.
    return best[:1] if same or read[best[0]].has_nulls() else best
