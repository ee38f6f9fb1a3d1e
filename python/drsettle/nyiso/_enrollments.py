"""Check enrollment records for the sixteen items of Attachment R 24.4.1."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import suggest
from drsettle._support.findings import reports
from drsettle._support.rows import report_similar
from drsettle._support.table import Frame, Table, TableLike, ids_as, like
from drsettle.engine.aggregate import MEMBERS
from drsettle.io import Column, Columns, ColumnsLike, Schema, load

_NO_ANSWER = ("", "-", "?", "n/a", "na", "nan", "none", "null", "not applicable", "tbd", "unknown")
#: These deny that there is an answer, as does "no" to an item that is not a question.
_NOT_YET = ("missing", "pending", "not done", "not provided", "not available", "not tested")
_YES, _NO = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")


def _given(name: str) -> pl.Expr:
    return pl.col(name).is_not_null()


def _number(text: pl.Expr) -> pl.Expr:
    number = text.str.strip_chars().cast(pl.Float64, strict=False)
    return pl.when(number.is_finite()).then(number)


def _says(name: str, words: tuple[str, ...]) -> pl.Expr:
    return pl.col(name).str.to_lowercase().is_in(words)


class _Form(NamedTuple):
    """What an answer must look like."""

    holds: pl.Expr
    wanted: str


def _above_zero(name: str) -> _Form:
    return _Form(_number(pl.col(name)) > 0, "a number above zero")


def _megawatts(name: str) -> _Form:
    return _Form(_number(pl.col(name)) >= 0, "a number of MW, zero or more")


_RATIO = _Form(
    pl.col("ct_ratio")
    .str.replace(r"[:/]", "\n")
    .str.split("\n")
    .list.eval((_number(pl.element()) > 0).fill_null(False))
    .list.all(),
    "a ratio such as 400:5, or a number above zero",
)


class _Item(NamedTuple):
    """One column of a record, and the item of 24.4.1 that it answers."""

    letter: str
    column: str
    asks: str
    form: _Form | None = None
    #: For an item "if applicable": the other answer that shows that it applies, and its words.
    applies: tuple[pl.Expr, str] | None = None


_MAYBE = (pl.lit(False), "")
_ITEMS = (
    _Item("a", "meter_test", "the as-left meter test criteria of 16 NYCRR Part 92"),
    _Item("b", "installation_document", "documentation of the interval meter's installation"),
    _Item("c", "installer", "the individual who installed the metering"),
    _Item("c", "installer_company", "the company that installed the metering"),
    _Item("c", "installer_license", "the installer's professional engineering license"),
    _Item("d", "meter_make", "the interval meter's make"),
    _Item("d", "meter_model", "the interval meter's model"),
    _Item("e", "meter_accuracy", "the interval meter's accuracy"),
    _Item(
        "f", "ct_type", "the Current Transformer's type", None, (_given("ct_ratio"), "a CT ratio")
    ),
    _Item("f", "pt_type", "the Potential Transformer's type", None, _MAYBE),
    _Item("g", "ct_ratio", "the CT ratio", _RATIO, (_given("ct_type"), "a CT type")),
    _Item(
        "h",
        "pulse_recorder",
        "whether a pulse data recorder is the interval meter",
        _Form(_says("pulse_recorder", _YES + _NO), "true or false"),
        (_given("pulse_multiplier"), "a pulse multiplier"),
    ),
    _Item(
        "i",
        "pulse_multiplier",
        "the pulse data recorder's multiplier",
        _above_zero("pulse_multiplier"),
        (_says("pulse_recorder", _YES), "a pulse recorder"),
    ),
    _Item(
        "j",
        "other_multiplier",
        "any other meter multiplier",
        _above_zero("other_multiplier"),
        _MAYBE,
    ),
    _Item("k", "service_address", "the service address"),
    _Item("l", "load_serving_entity", "the Load Serving Entity"),
    _Item("m", "transmission_owner", "the Transmission Owner"),
    _Item("n", "meter_authority", "the meter authority or Meter Data Service Provider"),
    _Item("o", "winter_mw", "the maximum Winter reduction", _megawatts("winter_mw")),
    _Item("o", "summer_mw", "the maximum Summer reduction", _megawatts("summer_mw")),
    _Item("p", "business_class", "the business classification"),
)
_RECORDS = Schema(
    "enrollments",
    (
        Column("resource", "id"),
        *(Column(item.column, "text", required=False, blank=True) for item in _ITEMS),
    ),
)


@reports
def check_enrollments(
    enrollments: TableLike, *, members: "TableLike | None" = None, columns: ColumnsLike = None
) -> Frame:
    """Find what Demand Side Resources' records lack of the sixteen items of Attachment R 24.4.1.

    It checks that each item is answered, and that numbers are numbers. Whether an answer is true
    is for the ISO to judge. A blank in an item "if applicable" (f to j) means that it does not
    apply, unless another answer shows that it does. A table without an item's column has not
    answered it.

    Args:
        enrollments: A row for each site: `resource`, then `meter_test` (a),
            `installation_document` (b), `installer`, `installer_company`, `installer_license` (c),
            `meter_make`, `meter_model` (d), `meter_accuracy` (e), `ct_type`, `pt_type` (f),
            `ct_ratio` (g), `pulse_recorder` (h), `pulse_multiplier` (i), `other_multiplier` (j),
            `service_address` (k), `load_serving_entity` (l), `transmission_owner` (m),
            `meter_authority` (n), `winter_mw`, `summer_mw` (o) and `business_class` (p).
        members: `resource` and `group`, as `aggregate` takes them, to find sites with no record.
        columns: Headers to map or dismiss, as in `{"enrollments.meter_make": "Manufacturer"}`.

    Returns:
        One row for each finding: `resource`, `check` (the column at fault, or `record` for a
        site with no record or several), `section` (such as `24.4.1.g`) and `detail`.
    """
    named = Columns.of(columns, enrollments=enrollments, members=members)
    table = load(enrollments, _RECORDS, columns=named)
    sites = None if members is None else load(members, MEMBERS, columns=named)
    # A member that is spelt unlike its record is among the results.
    report_similar((table, "resource"))
    report_similar((sites, "resource"))
    given = table.data()
    ids = given.schema["resource"]
    records = given.select(
        pl.col("resource").cast(pl.String), *(_answer(item.column, given) for item in _ITEMS)
    )
    findings = list(_of_records(records, sites))
    for item in _ITEMS:
        detail = _fault(item) if item.column in given.columns else _unanswered(item)
        findings.append(_found(records, item.column, f"24.4.1.{item.letter}", detail))
    found = pl.concat(findings).unique(maintain_order=True)
    found = found.with_columns(ids_as(found["resource"], ids))
    return like(enrollments, found.sort("resource", maintain_order=True))


def _answer(name: str, given: pl.DataFrame) -> pl.Expr:
    if name not in given.columns:
        return pl.lit(None, pl.String).alias(name)
    text = pl.col(name).str.strip_chars()
    denials = _NO if name in ("meter_test", "installation_document") else ("no", "false")
    unanswered = (*_NO_ANSWER, *_NOT_YET, *(() if name == "pulse_recorder" else denials))
    return pl.when(~text.str.to_lowercase().is_in(unanswered)).then(text)


def _found(records: pl.DataFrame, check: str, section: str, detail: pl.Expr) -> pl.DataFrame:
    found = records.select("resource", check=pl.lit(check), section=pl.lit(section), detail=detail)
    return found.drop_nulls("detail")


def _unanswered(item: _Item) -> pl.Expr:
    blank = ", blank where it does not apply" if item.applies else ""
    return pl.lit(f"There is no column {item.column!r}. Add it with {item.asks}{blank}.")


def _fault(item: _Item) -> pl.Expr:
    needed, shown_by = item.applies or (pl.lit(True), "")
    though = f", though the record has {shown_by}" if shown_by else ""
    fault = pl.when(~_given(item.column) & needed).then(
        pl.lit(f"{item.column!r} is not answered{though}. Give {item.asks}.")
    )
    if item.form is None:
        return fault.otherwise(None)
    wrong = pl.concat_str(
        pl.lit(f"{item.column!r} is '"), item.column, pl.lit(f"'. Give {item.form.wanted}.")
    )
    checks = fault.when(_given(item.column) & ~item.form.holds.fill_null(False)).then(wrong)
    if item.column == "pulse_recorder":
        text = "The record has a pulse multiplier, but no pulse recorder. Correct one of them."
        checks = checks.when(needed & _says(item.column, _NO)).then(pl.lit(text))
    return checks.otherwise(None)


def _of_records(records: pl.DataFrame, members: Table | None) -> Iterator[pl.DataFrame]:
    """24.4.1 asks for one record of each Demand Side Resource that is collectively enrolled."""
    count = pl.len().over("resource")
    repeated = pl.when(count > 1).then(pl.format("The site has {} records. Keep one.", count))
    yield _found(records, "record", "24.4.1", repeated)
    if members is None:
        return
    sites = members.frame.select(pl.col("resource", "group").cast(pl.String))
    absent = sites.join(records, on="resource", how="anti", maintain_order="left")
    spare = records.join(sites, on="resource", how="anti")["resource"].sort().head(100).to_list()
    details = [
        f"The site is a member of {group!r} and has no record.{suggest(site, spare)}"
        for site, group in absent.iter_rows()
    ]
    yield _found(absent, "record", "24.4.1", pl.lit(pl.Series(details, dtype=pl.String)))
