"""Section 4, counted by hand. 4 July and 2 September are federal holidays.

   July 2024              August 2024
Mo Tu We Th Fr Sa Su   Mo Tu We Th Fr Sa Su
 1  2  3  4  5  6  7             1  2  3  4
 8  9 10 11 12 13 14    5  6  7  8  9 10 11
15 16 17 18 19 20 21   12 13 14 15 16 17 18
22 23 24 25 26 27 28   19 20 21 22 23 24 25
29 30 31               26 27 28 29 30 31
"""

from datetime import UTC, date, datetime, timedelta

import holidays
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import drsettle as dr
from miso.frames import events, naive

JULY_FIRST = ("07-01 14:00", "07-01 18:00")
DENIED = ("07-02 submitted", "07-08 denied")


def day(text):
    return date.fromisoformat(f"2024-{text}")


def log(*entries):
    rows = [("s1", day(entry[:5]), entry[6:]) for entry in entries]
    return pl.DataFrame(rows, {"settlement": str, "date": pl.Date, "action": str}, orient="row")


def standing(on, *entries, **options):
    """The one result row as text, with "-" for null."""
    (row,) = dr.miso.settlement_states(log(*entries), on=day(on), **options).rows()
    return " ".join(str(cell or "-").removeprefix("2024-") for cell in row[1:])


def due(kind="event"):
    event = events(JULY_FIRST, kind=[kind], settlement=["s1"])
    return dr.miso.deadlines(event, resource_type="drr")


@pytest.mark.parametrize(
    ("resource_type", "kind", "alert", "deadline"),
    [
        # 30 days of July, 31 of August and 30 of September make 91.
        ("drr", "economic", day("10-02"), day("10-12")),
        ("lmr", "emergency", day("10-02"), day("10-12")),
        ("der", "event", day("10-02"), day("10-12")),
        ("drr", "ancillary", None, day("07-06")),
        ("edr", "emergency", None, day("08-23")),
    ],
)
def test_meter_data_is_due_in_103_5_or_53_days(resource_type, kind, alert, deadline):
    rows = dr.miso.deadlines(events(JULY_FIRST, kind=[kind]), resource_type=resource_type)
    dates = rows.select("event_date", "opens", "alert_date", "deadline")
    assert dates.rows() == [(day("07-01"), day("07-02"), alert, deadline)]


def test_an_outage_keeps_its_row_and_has_no_deadline():
    assert due("outage").select("opens", "alert_date", "deadline").rows() == [(None, None, None)]


def test_the_event_date_is_that_of_the_start_in_est():
    late = naive(events(("07-02 00:30", "07-02 03:00")))
    rows = dr.miso.deadlines(late, resource_type="edr", tz="America/Detroit")
    assert rows["event_date"].to_list() == [day("07-01")]


def test_a_review_has_ten_business_days_and_an_alert_after_eight():
    waiting = "submitted 07-02 review 07-15 07-17 auto_confirmed"
    assert standing("07-02", "07-02 submitted") == standing("07-17", "07-02 submitted") == waiting
    assert standing("07-18", "07-02 submitted") == "auto_confirmed 07-18 - - - -"
    assert standing("07-18", "07-02 submitted", "07-17 confirmed") == "confirmed 07-17 - - - -"


@pytest.mark.parametrize("denial", ["07-08 denied", "07-08 denied_by_miso"])
def test_a_denial_leaves_ten_business_days_to_resubmit(denial):
    entries = ("07-02 submitted", denial)
    assert standing("07-22", *entries) == "denied 07-08 resubmit - 07-22 auto_denied"
    assert standing("07-23", *entries) == "auto_denied 07-23 - - - -"


def test_a_resubmission_has_five_business_days_of_review():
    entries = (*DENIED, "07-22 resubmitted")
    assert standing("07-29", *entries) == "resubmitted 07-22 review - 07-29 auto_confirmed"
    assert standing("07-30", *entries) == "auto_confirmed 07-30 - - - -"


def test_denial_and_resubmission_may_repeat():
    entries = (*DENIED, "07-22 resubmitted", "07-29 denied", "08-12 resubmitted", "08-19 denied")
    assert standing("08-20", *entries) == "denied 08-19 resubmit - 09-03 auto_denied"
    assert standing("08-01", *entries[::-1]) == "denied 07-29 resubmit - 08-12 auto_denied"


def test_a_dispute_goes_to_the_market_portal_and_is_never_auto_denied():
    entries = (*DENIED, "07-09 disputed")
    disputed = "disputed 07-09 market_dispute - - -"
    assert standing("07-10", *entries) == standing("12-31", *entries) == disputed
    assert standing("07-22", *entries, "07-22 resubmitted").startswith("resubmitted")
    assert standing("09-09", *entries, "09-09 confirmed").startswith("confirmed")


def test_miso_may_deny_a_confirmed_settlement():
    found = standing("08-01", "07-02 submitted", "08-01 denied_by_miso")
    assert found == "denied 08-01 resubmit - 08-15 auto_denied"


def test_one_days_entries_may_come_in_any_order():
    assert standing("07-08", "07-08 resubmitted", *DENIED).startswith("resubmitted 07-08")


def test_holidays_can_be_replaced():
    assert " 07-12 07-16 " in standing("07-02", "07-02 submitted", holidays=[])
    assert " 07-16 07-18 " in standing(
        "07-02", "07-02 submitted", holidays=["2024-07-04", day("07-05")]
    )


def test_with_deadlines_a_settlement_never_submitted_appears_and_expires():
    assert standing("10-12", deadlines=due()) == "not_submitted - submit 10-02 10-12 expired"
    assert standing("10-13", deadlines=due()) == "expired 10-13 - - - -"
    assert standing("10-13", "10-12 submitted", deadlines=due()).startswith("submitted")


@given(st.dates(date(2015, 1, 1), date(2035, 1, 1)))
def test_business_days_agree_with_numpy(submitted):
    closed = list(holidays.US(years=[submitted.year, submitted.year + 1], categories="government"))
    entry = pl.DataFrame({"settlement": [1], "date": [submitted], "action": ["submitted"]})
    rows = dr.miso.settlement_states(entry, on=submitted, holidays=closed)
    expected = np.busday_offset(submitted, [8, 10], "backward", holidays=closed).tolist()
    assert list(rows.select("alert_date", "deadline").row(0)) == expected
    after = dr.miso.settlement_states(entry, on=expected[1] + timedelta(1), holidays=closed)
    assert after.select("settlement", "state").row(0) == (1, "auto_confirmed")


def test_an_action_logged_in_utc_falls_on_its_date_in_est():
    entry = log("07-02 submitted").with_columns(date=datetime(2024, 7, 3, 2, tzinfo=UTC))
    assert dr.miso.settlement_states(entry, on="2024-07-03")["since"].to_list() == [day("07-02")]


def test_an_instant_is_asked_about_on_its_date_in_est():
    rows = dr.miso.settlement_states(
        log("07-02 submitted"), on=datetime(2024, 7, 18, 3, tzinfo=UTC)
    )
    assert rows["state"].to_list() == ["submitted"]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (["07-02 denied"], "row 0: .* not_submitted, which only submitted can follow"),
        (["07-02 submitted", "07-03 submitted"], "row 1: "),
        (["07-02 submitted", "07-03 resubmitted"], "row 1: "),
        (["07-02 submitted", "07-03 disputed"], "row 1: "),
        (["07-18 denied", "07-02 submitted"], "row 0: .* auto_confirmed since 2024-07-18"),
        ([*DENIED, "07-09 confirmed"], "row 2: "),
        ([*DENIED, "07-23 resubmitted"], "row 2: .* auto_denied since 2024-07-23"),
        ([*DENIED, "07-09 disputed", "07-23 resubmitted"], "row 3: "),
        (["07-01 submitted"], "row 0: .* only after its Operating Day, 2024-07-01"),
        (["10-13 submitted"], "row 0: .* expired since 2024-10-13"),
        (["07-02 submited"], "Did you mean 'submitted'"),
    ],
)
def test_an_impossible_sequence_names_its_row(entries, message):
    with pytest.raises(dr.InputError, match=message):
        standing("07-02", *entries, deadlines=due())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "July"}, "'July' is not a date"),
        ({"on": None}, "None is not a date"),
        ({"holidays": "federl"}, "Did you mean 'federal'"),
        ({"holidays": None}, "a list of dates"),
        ({"holidays": [4]}, "Give dates"),
    ],
)
def test_bad_options_name_the_fix(options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.miso.settlement_states(log(*DENIED), **{"on": "2024-07-09"} | options)


def test_an_edr_has_no_ancillary_services():
    with pytest.raises(dr.InputError, match=r"row 0: .* an EDR provides no ancillary"):
        dr.miso.deadlines(events(JULY_FIRST, kind=["ancillary"]), resource_type="edr")


def test_a_contingency_events_data_is_due_in_five_days():
    assert due("contingency").select("alert_date", "deadline").row(0) == (None, day("07-06"))


@pytest.mark.parametrize("denials", [("denied", "denied_by_miso"), ("denied_by_miso", "denied")])
def test_the_zones_owner_and_miso_may_each_deny_once(denials):
    entries = ("07-02 submitted", f"07-08 {denials[0]}", f"07-10 {denials[1]}")
    assert standing("07-11", *entries) == "denied 07-10 resubmit - 07-24 auto_denied"
    for again in denials:
        with pytest.raises(dr.InputError, match=f"row 3: .* cannot be {again} on"):
            standing("07-11", *entries, f"07-11 {again}")


def test_a_second_denial_does_not_revive_a_settlement_that_has_lapsed():
    assert standing("08-01", *DENIED, "07-30 denied_by_miso") == "auto_denied 07-23 - - - -"
