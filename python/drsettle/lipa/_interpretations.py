"""The choices that LIPA's tariff leaves open, and whether a settlement relied on each."""

from collections.abc import Iterator

import polars as pl

from drsettle.engine.settled import Interpretation, Settled

_KIND, _SOURCE, _WITHHELD = pl.col("kind"), pl.col("factor_source"), pl.col("withheld")
_MINUTES = (pl.col("end") - pl.col("start")).dt.total_minutes()
_ANY = pl.lit(True)

#: The result or input to look in, what a row must show, the interpretation and its sections.
_CHOICES: tuple[tuple[str, pl.Expr, str, str], ...] = (
    (
        "months",
        _ANY,
        "An account takes part in each event that begins on a day when it is enrolled, and earns a "
        "month's reservation if it is enrolled on the first. An event belongs to the month in "
        "which it begins.",
        "B.9.a, C.10.a",
    ),
    (
        "months",
        _ANY,
        "Each month's reservation and each event's payment is rounded to cents once for each "
        "portfolio, with halves away from zero.",
        "",
    ),
    (
        "accounts",
        pl.len().over("participant", "program", "area", "month") > 1,
        "The tariff pays the participant, so the split among its accounts is drsettle's. An "
        "account has its own rate and contract at the portfolio's factor, and each event's payment "
        "in proportion to its payable relief, which may be negative.",
        "",
    ),
    (
        "hours",
        pl.col("revised"),
        "A revised baseline is final, and is not adjusted again.",
        "B.2, C.2",
    ),
    (
        "months",
        _SOURCE.is_in(["measured", "carried"]),
        "Ratios are not rounded before they are averaged, and a factor's half rounds up.",
        "B.9.e.2, C.10.e.2",
    ),
    (
        "months",
        (_SOURCE == "initial") | (pl.col("true_up") != 0),
        "A portfolio is new until a factor is measured for it, whatever its participant has done "
        "in other areas.",
        "B.9.e.1, C.10.e.1",
    ),
    (
        "months",
        _SOURCE == "adjusted",
        "Any measured factor ends a Performance Adjusted kW. A request is never paid on more kW "
        "than it named, and never lowers the factor.",
        "B.9.e.4–8",
    ),
    (
        "hours",
        (pl.col("program") == "dlrp") & (pl.col("start").dt.hour() < 6),
        "DLRP's hours from 00:00 to 06:00 are paid, and are left out of the ratio.",
        "C.2",
    ),
    (
        "events",
        ~pl.col("start").dt.month().is_between(5, 9),
        "An event outside May to September is paid, and sets no ratio.",
        "",
    ),
    (
        "events",
        (pl.col("start").dt.minute() > 0) | (pl.col("end").dt.minute() > 0),
        "An event off the hour is settled on the longest intervals that fit it and its meters. Its "
        "hours run from its own start. A method that is marked as modified differs only in that "
        "length of interval.",
        "B.2, C.2",
    ),
    (
        "events",
        _KIND == "immediate",
        "The best four hours of an immediate event begin at its start, or one or two hours later.",
        "C.10.e.2",
    ),
    (
        "events",
        _KIND != "test",
        "An event pays for the relief in every interval that it touches. The sum is floored at "
        "zero, and is not capped at the contract.",
        "B.10.c, C.11.c",
    ),
    (
        "hours",
        _WITHHELD.is_not_null(),
        "Double payment is judged by account and interval, and never changes a ratio.",
        "B.10.d, C.11.d",
    ),
    (
        "hours",
        pl.col("relief_kwh") != pl.col("reduction_kwh"),
        "An S.C. 11 account's relief is measured from a baseline of no less than zero.",
        "B.2, C.2",
    ),
    (
        "hours",
        _WITHHELD == "up_to_cbl",
        "Relief in excess of an S.C. 11 account's baseline is its relief less the size of that "
        "baseline, floored at zero.",
        "B.10.e, C.11.e",
    ),
)
#: The interpretations that apply if an input has a value in the column.
_BY_COLUMN = (
    (
        ("enrollments", "locked_rate"),
        "A locked rate replaces the Statement's, whether higher or lower, and no step adds to it.",
        "B.9.b.4, C.10.b.4",
    ),
    (
        ("rates", "since"),
        "An event is paid under the Statement in force on its date, and a reservation under the "
        "one in force on the month's first day. A Statement replaces all earlier ones.",
        "",
    ),
    (
        ("rates", "min_events"),
        "A step in the rate counts the season's events to which the portfolio was called. Earlier "
        "months are not repriced.",
        "B.9.b, C.10.b",
    ),
)


def relied_on(settled: Settled) -> Iterator[Interpretation]:
    """The interpretations that bear on a settlement's payments."""
    results, inputs = settled.results, settled.inputs
    for table, shown, text, section in _CHOICES:
        if table in results and results[table].filter(shown).height:
            yield Interpretation(text, section)
    for (table, column), text, section in _BY_COLUMN:
        if table in inputs and column in inputs[table].columns and inputs[table][column].count():
            yield Interpretation(text, section)
    if results["events"].filter(_KIND == "test", _MINUTES > 60).height:
        paid = "one hour" if settled.options.get("test_hours_paid", 1) == 1 else "two hours"
        text = f"A test of over an hour pays for {paid} of its mean relief, up to the contract."
        yield Interpretation(text, "B.11.b, C.12.b")
