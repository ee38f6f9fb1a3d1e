"""Each input shapes the money or is named, and clean input gives no finding."""

import pickle
import re
import warnings
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from lipa.seasons import (
    OUTSIDE_THE_TARIFF,
    RATES,
    account,
    at,
    check,
    day,
    event,
    meter,
    rate,
    settle,
)

PLANNED = event("planned", "07-16 14", a=80)


def found(*arguments, **options):
    """The settlement's findings, which must be just those that it warned of."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        findings = settle(*arguments, **options).findings
    assert sum(w.message.findings.height for w in said) == findings.height
    return findings


def places(findings):
    return findings.select("code", "table", "row", "column").rows()


@pytest.fixture(scope="module")
def example():
    season = dr.datasets.lipa_season()
    return {name: getattr(season, name) for name in ("meter", "events", "enrollments", "rates")}


def test_the_example_season_is_clean(example):
    result = dr.lipa.settle(**example)
    assert result.findings.is_empty()
    assert not any(table["estimated"].any() for table in (result.hours, result.months))


def test_an_end_under_a_usual_or_a_mapped_heading(example):
    def total(header, **options):
        ended = example["enrollments"].with_columns(pl.lit(date(2024, 7, 1)).alias(header))
        tables = example | {"enrollments": ended, "events": example["events"].head(3)}
        return dr.lipa.settle(**tables, **options).months["total"].sum()

    assert total("End Date") == total("Exit", columns={"enrollments.end": "Exit"}) == total("end")
    assert total("end") == pytest.approx(21_801.73)
    with pytest.warns(dr.DataWarning, match="'Exit' is not read"):
        assert total("Exit") == total("Exit", columns={"enrollments.Exit": None})


@pytest.mark.parametrize(
    ("stray", "column"),
    [
        (event("planned", "2023-07-18 14"), "start"),
        (event("contingency", "07-18 14"), "program"),
        (event("planned", "07-18 14", area="west"), "area"),
        (event("outage", "2023-07-18 14"), "start"),
        (event("outage", "07-18 14", area="west"), "area"),
    ],
)
def test_an_event_that_calls_nobody(stray, column):
    assert places(found([PLANNED, stray])) == [("unused_row", "events", 1, column)]


@pytest.mark.parametrize(
    ("terms", "column"),
    [
        ({"start": "2025-05-01"}, "start"),
        ({"start": "2023-05-01", "end": "2023-10-01", "prior_factor": 0.9}, "start"),
        ({"locked_rate": 8.0, "locked_since": "2004-05-01"}, "locked_rate"),
    ],
)
def test_an_enrollment_or_lock_outside_the_data(terms, column):
    findings = found([PLANNED], [account(), account("b", **terms)])
    assert places(findings) == [("unused_row", "enrollments", 1, column)]
    assert findings["resource"].item() == "b"


def test_what_through_puts_off_is_not_named():
    accounts = [account(), account("b", start="06-01")]
    paid = [{"resource": "a", "start": at("08-01 14")}]
    events = [PLANNED, event("contingency", "07-18 14")]
    assert found(events, accounts, through="2024-05", paid_elsewhere=paid).is_empty()


def test_a_payment_or_request_in_a_year_with_no_data():
    paid = [{"resource": "a", "start": at(t)} for t in ("07-16 14", "2023-07-16 14")]
    request = {"participant": "p", "area": "north", "received": day("2025-07-20"), "kw": 80.0}
    assert places(found([PLANNED], paid_elsewhere=paid, adjusted_kw=[request])) == [
        ("unused_row", "paid_elsewhere", 1, "start"),
        ("unused_row", "adjusted_kw", 0, None),
    ]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"area": "nroth"}, "Did you mean 'north'"),
        ({"area": "west"}, "Correct the area"),
        ({"since": day("2025-05-01")}, "after the months settled"),
    ],
)
def test_a_rate_that_cannot_apply(terms, words):
    findings = found([PLANNED], rates=[*RATES, rate("reservation", 9, **terms)])
    assert places(findings) == [("unused_row", "rates", 4, *terms)]
    assert words in findings["message"].item()


def test_a_statement_may_list_other_areas_beside_ones_own():
    rates = [*RATES, *(rate("reservation", 9, area=area) for area in ("north", "south", "east"))]
    assert found([PLANNED], rates=rates).is_empty()


@pytest.mark.parametrize("spelling", [{"area": "North"}, {"participant": "P"}])
def test_two_spellings_of_one_portfolio(spelling):
    findings = found([PLANNED], [account(), account("b", **spelling)])
    assert places(findings) == [("similar_names", "enrollments", 1, *spelling)]


def test_a_season_with_no_readings_and_no_events():
    first = event("planned", "2022-08-16 14", a=100)
    years = [meter([first], first="2022-05-01 00"), meter([PLANNED])]
    accounts = [account(start="2022-05-01")]
    findings = found([first, PLANNED], accounts, readings=pl.concat(years))
    assert findings["code"].item() == "season_without_data"
    assert "the 2023 season" in findings["message"].item()
    whole = meter([first, PLANNED], first="2022-05-01 00")
    assert found([first, PLANNED], accounts, readings=whole).is_empty()


@pytest.mark.parametrize(
    ("terms", "rates", "place"),
    [
        ({"kw": 0.1}, RATES, ("enrollments", 1, "contract_kw")),
        ({"kw": 100_000}, RATES, ("enrollments", 1, "contract_kw")),
        ({"locked_rate": 750.0}, RATES, ("enrollments", 1, "locked_rate")),
        ({"prior_factor": 0.0009}, RATES, ("enrollments", 1, "prior_factor")),
        ({}, [RATES[0], rate("performance", 25)], ("rates", 1, "rate")),
        ({}, [rate("reservation", 5000), RATES[1]], ("rates", 0, "rate")),
        ({}, [rate("reservation", 0.005), RATES[1]], ("rates", 0, "rate")),
        ({}, [*RATES, rate("performance", 1, min_hours=300)], ("rates", 4, "min_hours")),
    ],
)
def test_a_figure_in_another_unit(terms, rates, place):
    findings = found([PLANNED], [account(), account("b", **terms)], rates)
    assert places(findings) == [("implausible_size", *place)]


def test_a_planned_event_on_a_saturday():
    findings = found([event("planned", "07-20 14")])
    assert findings.select("code", "row", "start", "section").rows() == [
        ("against_tariff", 0, at("07-20 14"), "XIII.B.2")
    ]


@pytest.mark.parametrize(
    ("terms", "section"),
    [
        ({"kw": 40}, "XIII.B.3"),
        ({"service_class": "Buy"}, "XIII.B.1"),
        ({"applied": day("04-20")}, "XIII.B.4.a"),
        ({"generator": "diesel", "model_year": 1995}, "XIII.B.7.a"),
    ],
)
def test_enrollments_are_checked_as_far_as_their_data_allows(terms, section):
    assert found([PLANNED], [account(**terms)])["section"].to_list() == [section]


def test_a_participant_alone_is_not_held_to_the_programs_cap_on_diesel():
    assert found([PLANNED], [account(generator="diesel", model_year=2010)]).is_empty()


def test_a_raised_pledge_is_judged_by_the_season_settled_before_it():
    accounts = [account(), account("b", start="2025-05-01")]
    events = [PLANNED, event("planned", "2025-07-15 14", a=90, b=90)]
    assert found(events, accounts)["section"].to_list() == ["XIII.B.4.g"]
    assert found([event("planned", "07-16 14", a=100), events[1]], accounts).is_empty()


@pytest.mark.parametrize("terms", [{"voltage": "13 kV"}, {"model_year": 2010}])
def test_a_fault_in_a_column_of_the_checks_does_not_stop_the_payment(terms):
    with pytest.warns(dr.DataWarning, match="enrollments, row 0") as said:
        assert settle([PLANNED], [account(**terms)]).months["total"].sum() == 2080
    assert [w.message.code for w in said] == ["check_not_made"]


def test_a_participant_keeps_only_the_findings_about_its_own_accounts():
    accounts = [account(service_class="99"), account("b", participant="q")]
    with pytest.warns(dr.DataWarning):
        result = settle([PLANNED], accounts)
    assert "1 against_tariff" in repr(result) and "99 is not eligible" in result._repr_html_()
    assert [result.for_participant(name).findings.height for name in "pq"] == [1, 0]


def test_a_settlement_built_from_three_tables():
    result = settle([PLANNED])
    tables = (table.drop("estimated") for table in (result.hours, result.events, result.months))
    built = pickle.loads(pickle.dumps(dr.lipa.Settlement(*tables))).for_participant("p")
    assert built.findings.is_empty() and built.accounts is None
    for shown in (repr, dr.lipa.Settlement._repr_html_):
        amounts = [re.findall(r"\$[\d,.]+", shown(one)) for one in (built, result)]
        assert amounts[0] == amounts[1] != []


def estimating(events, hour):
    readings = meter(events).with_columns(estimated=pl.col("start") == at(hour))
    with pytest.warns(dr.DataWarning, match="estimated readings of resource 'a'"):
        return settle(events, readings=readings)


def test_an_estimate_marks_the_months_that_carry_its_factor():
    events = [event("planned", "06-12 14", a=80), event("planned", "08-13 14", a=90)]
    result = estimating(events, "06-12 15")
    check(result.hours, estimated=[False, True] + [False] * 6)
    check(result.events, estimated=[True, False], status=["ok", "ok"])
    check(result.months, estimated=[False, True, True, False, False])
    assert "estimated readings in 2 of 5" in repr(result)
    # The participant, two of its months, and one event.
    assert result._repr_html_().count(">estimated<") == 4


@OUTSIDE_THE_TARIFF
def test_an_estimate_outside_the_counted_hours_marks_only_its_own_month():
    result = estimating([event("planned", "06-12 14", 5, a=80)], "06-12 18")
    check(result.months, estimated=[False, True, False, False, False])


def test_an_estimate_in_a_window_counts_too():
    check(estimating([PLANNED], "07-12 14").events, estimated=[True])


def with_plant(example, first, end, kwh):
    """The example's meter, with the plant's readings replaced from `first` to `end`."""
    hit = (pl.col("resource") == "plant") & pl.col("start").is_between(at(first), at(end), "left")
    return example | {
        "meter": example["meter"].with_columns(kwh=pl.when(hit).then(kwh).otherwise("kwh"))
    }


def test_a_meter_that_dies_in_an_event_is_named_from_when_it_died(example):
    with pytest.warns(dr.DataWarning, match="dead meter from 2024-08-01 15:00 to 2024-08-02 00:00"):
        findings = dr.lipa.settle(**with_plant(example, "08-01 15", "08-02 00", 0.0)).findings
    assert findings.select("code", "resource").rows() == [("dead_meter", "plant")]


def test_a_site_that_shuts_down_for_an_event_is_no_fault(example):
    assert dr.lipa.settle(**with_plant(example, "08-01 14", "08-01 18", 0.0)).findings.is_empty()


def test_a_spike_in_a_window_is_named_whether_it_moves_the_money_or_stops_it(example):
    tenfold = pl.col("kwh") * 10
    with pytest.warns(dr.DataWarning, match="high reading from 2024-06-03 10:00"):
        dr.lipa.settle(**with_plant(example, "06-03 10", "06-03 11", tenfold))
    with pytest.raises(dr.InputError, match=r"(?s)any spike.*high reading from 2024-07-30 15:00"):
        dr.lipa.settle(**with_plant(example, "07-30 15", "07-30 16", tenfold))


def test_since_gives_the_same_months_as_the_whole_season(example):
    whole, later = dr.lipa.settle(**example), dr.lipa.settle(**example, since="2024-07-20")
    dates = {"hours": "event_start", "events": "start", "months": "month", "accounts": "month"}
    for name, column in dates.items():
        expected = getattr(whole, name).filter(pl.col(column).dt.month() >= 7)
        assert_frame_equal(getattr(later, name), expected, check_exact=True)


def test_since_keeps_the_true_up_of_earlier_months():
    check(settle([PLANNED], since="2024-07", through="2024-07").months, total=[400 + 300 + 80])


def test_a_gap_before_since_matters_only_while_its_factor_stands():
    events = [event("planned", "06-12 14", a=None), event("planned", "08-13 14", a=90)]
    check(settle(events, since="2024-08").months, total=[450 + 90, 450])
    with pytest.raises(dr.InputError, match="no Load Relief for 2024-06-12 14:00"):
        settle(events, since="2024-07")


def test_since_after_through():
    with pytest.raises(dr.InputError, match="since='2024-08' is after through='2024-07'") as error:
        settle([PLANNED], since="2024-08", through="2024-07")
    assert error.value.code == "bad_option"
