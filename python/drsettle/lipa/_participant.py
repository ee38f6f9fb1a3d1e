"""One participant's part of a settlement, which holds nobody else's data."""

from dataclasses import replace
from functools import partial

import polars as pl

from drsettle._support.table import RESOURCE
from drsettle.engine.settled import Tables
from drsettle.lipa import _baselines
from drsettle.lipa._settled import SettledSeason, rows_of, used_in
from drsettle.lipa._tables import CLOCK
from drsettle.settlement.filing import with_plain_text

_PARTICIPANT, _AREA = (pl.col(name).cast(pl.String) for name in ("participant", "area"))
#: Of another participant's enrollment of the same account, only these are kept. They decide on
#: which days it was called, its baselines then, and when its rate lock began.
_SHAPING = ("resource", "program", "area", "start", "end", "method", "net_metered", "battery")
_LOCK = ("locked_rate", "locked_since", "locked_until")
#: Findings that say nothing of an account's enrollment with another participant.
OF_READINGS = ("dead_meter", "spike", "estimated_reading")
#: The rates are LIPA's own, so a doubt about one concerns every participant.
_OF_RATES = (pl.col("code") == "implausible_size") & (pl.col("column") == "rate")


def narrowed(settled: SettledSeason, participant: str) -> SettledSeason:
    """The participant's results, with just the inputs that give them."""
    # Ids become text, since the type of a categorical column lists everyone's.
    results = {
        name: with_plain_text(rows_of(participant, t)) for name, t in settled.results.items()
    }
    own = results.get("accounts", results["hours"]).select(RESOURCE.unique()).to_series()
    # The other findings may name anyone, and one of similar names always names a second id.
    of_accounts = RESOURCE.is_in(own.implode()) & (pl.col("code") != "similar_names")
    findings = settled.findings.filter(of_accounts | _OF_RATES)
    if not settled.inputs:
        return replace(settled, results=results, findings=findings)
    enrollments = with_plain_text(settled.inputs["enrollments"])
    mine = rows_of(participant, enrollments)
    others = _other_terms(enrollments.filter(participant != _PARTICIPANT), mine)
    enrolled = pl.concat([mine, others], how="diagonal")
    accounts = list(mine.select(RESOURCE.unique()).to_series())
    tables = {
        name: _own_rows(name, with_plain_text(settled.inputs[name]), enrolled, participant)
        for name in settled.inputs
        if name not in ("meter", "enrollments")
    }
    tables["enrollments"] = enrolled
    whole = settled.whole and {
        n: with_plain_text(rows_of(participant, t)) for n, t in settled.whole.items()
    }
    for name in tables.keys() & {"revised_baselines", "paid_elsewhere"}:
        tables[name] = _within_terms(tables[name], mine, (whole or results)["hours"])
    part = replace(
        settled,
        inputs=Tables(
            {"meter": lambda: with_plain_text(settled.readings(accounts).frame), **tables}
        ),
        options={**settled.options, "participant": participant},
        methods=used_in(results["hours"], settled.methods),
        results=results,
        findings=findings,
        runs=_baselines.narrowed(settled.runs or (), accounts) or None,
        whole=whole,
    )
    shared = enrollments.filter(RESOURCE.is_in(accounts), participant != _PARTICIPANT)
    if shared.is_empty():
        return part
    of_shared = RESOURCE.is_in(list(shared.select(RESOURCE).to_series())).fill_null(False)
    # An account that has left goes on having readings, which are no longer this participant's.
    return replace(
        part,
        inputs=Tables({"meter": partial(_needed, part), **tables}),
        findings=findings.filter(~of_shared | pl.col("code").is_in(OF_READINGS)),
        runs=None,
    )


def _needed(part: SettledSeason) -> pl.DataFrame:
    """The readings that the participant's own events need, which settling again picks out."""
    return part.rerun().inputs["meter"]


def _other_terms(others: pl.DataFrame, mine: pl.DataFrame) -> pl.DataFrame:
    """The terms that others held of the same accounts, unnamed, up to the end of one's own."""
    rows = others.join(_last_days(mine), on="resource", maintain_order="left")
    rows = rows.filter((pl.col("start") < pl.col("until")).fill_null(True))
    if "end" in rows.columns:
        rows = rows.with_columns(end=pl.min_horizontal("end", "until"))
    number, own = pl.col("participant").rank("dense"), mine["participant"]
    unnamed = number + own[0] if own.dtype.is_numeric() else pl.format("(other {})", number)
    return rows.select(
        *(name for name in (*_SHAPING, *_LOCK) if name in rows.columns),
        participant=unnamed.cast(own.dtype),
        contract_kw=pl.col("contract_kw").clip(upper_bound=1).ceil(),
    )


def _own_rows(
    name: str, table: pl.DataFrame, enrolled: pl.DataFrame, participant: str
) -> pl.DataFrame:
    """The rows that name none but these accounts and their areas."""
    if "participant" in table.columns:
        return rows_of(participant, table)
    if name == "rates":
        # They are LIPA's own, and the same for everyone.
        return table
    for ids in (RESOURCE, _AREA):
        if ids.meta.output_name() in table.columns:
            table = table.filter(
                ids.is_in(enrolled.select(ids).to_series().implode()).fill_null(True)
            )
    return table


def _within_terms(table: pl.DataFrame, mine: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """The rows that begin before their account's last term ends, or in an event of that term."""
    hour = pl.struct(RESOURCE, pl.col("start").dt.epoch("s") // 3600)
    ends = _last_days(mine).select(RESOURCE, "until")
    until = RESOURCE.replace_strict(ends["resource"], ends["until"], return_dtype=pl.Date)
    enrolled = (pl.col("start").dt.convert_time_zone(CLOCK).dt.date() < until).fill_null(True)
    return table.filter(enrolled | hour.is_in(hours.select(hour).to_series().implode()))


def _last_days(mine: pl.DataFrame) -> pl.DataFrame:
    """For each `resource`, the day `until` which it is the participant's. Null if it still is."""
    terms = mine.with_columns(
        until=pl.col("end") if "end" in mine.columns else pl.lit(None, pl.Date)
    )
    return terms.group_by("resource").agg(
        pl.when(~pl.col("until").has_nulls()).then(pl.max("until"))
    )
