import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import drsettle as dr
from drsettle.studies._screen import q_values
from studies.loads import NEW_YORK, Office, flags, portfolio


def frozen():
    office = Office(4)
    office.days = np.flatnonzero(office.works)[50:95]
    return office


def inflated(seed, share, hours):
    office = Office(seed)
    return office.lifted(share, hours, office.window_days())


@pytest.fixture(scope="module")
def cast():
    return portfolio(
        honest=Office(1),
        riser=Office(2).lifted(0.2, slice(10, 14)),
        inflater=inflated(3, 0.2, slice(14, 18)),
        freezer=frozen(),
        idler=Office(5, cut=0),
    )


@pytest.fixture(scope="module")
def found(cast):
    return dr.screen(*cast[:2], "nyiso-ecbl")


def one(found, resource, pattern):
    return found.filter(resource=resource, pattern=pattern).row(0, named=True)


GUILTY = {
    ("riser", "pre_event_rise"),
    ("inflater", "inflated_window"),
    ("freezer", "frozen_baseline"),
    ("idler", "no_response"),
}


def test_each_pattern_is_found_where_it_was_put(found):
    assert found.height == 20
    assert flags(found) == GUILTY


@pytest.mark.parametrize("method", ["nyiso-ecbl", "miso-sma"])
def test_each_pattern_is_found_with_temperatures(cast, method):
    meter, events, temperature = cast
    assert flags(dr.screen(meter, events, method, temperature=temperature)) == GUILTY


def test_statistics_recover_what_was_injected(found):
    for resource, pattern, share in [
        ("riser", "pre_event_rise", 0.2),
        ("inflater", "inflated_window", 0.2),
        ("honest", "pre_event_rise", 0),
        ("idler", "no_response", 0),
    ]:
        assert one(found, resource, pattern)["statistic"] == pytest.approx(share, abs=0.04)


def test_p_values_can_survive_a_portfolio_of_thousands(found):
    assert 0 < one(found, "riser", "pre_event_rise")["p_value"] < 0.05 / 4 / 10_000


@pytest.mark.parametrize(
    ("resource", "pattern", "seed"),
    [("riser", "pre_event_rise", 2), ("inflater", "inflated_window", 3)],
)
def test_the_stake_is_what_the_lift_earned(cast, found, resource, pattern, seed):
    def credited(meter, events):
        return dr.baseline(meter, events, "nyiso-ecbl").filter(resource=resource)["reduction_kwh"]

    gain = credited(*cast[:2]).sum() - credited(*Office(seed).tables(resource)[:2]).sum()
    assert one(found, resource, pattern)["kwh_at_stake"] == pytest.approx(gain, rel=0.25)


def test_a_lift_of_whole_window_days():
    meter, events, temperature = portfolio(a=inflated(6, 0.3, slice(None)))
    found = dr.screen(meter, events, "miso-calculated", temperature=temperature)
    assert flags(found) == {("a", "inflated_window")}
    row = one(found, "a", "pre_event_rise")
    assert (row["status"], row["flagged"]) == ("no_adjustment", None)


def test_a_window_that_was_inflated_and_then_frozen():
    office = frozen()
    meter, events, _ = portfolio(a=office.lifted(0.25, slice(14, 18), office.window_days()))
    found = dr.screen(meter, events, "nyiso-ecbl")
    assert flags(found) == {("a", "inflated_window"), ("a", "frozen_baseline")}


def test_the_age_of_a_frozen_baseline_by_hand():
    office = Office(noise=0, cooling=0)
    office.days = np.arange(63, 68)
    method = dr.Method(weekday=dr.Window(days=1, event_days="proxy"), weekend=dr.Window(days=1))
    with pytest.warns(dr.DataWarning, match="too_few_days"):
        found = dr.screen(*office.tables("a")[:2], method)
    # From Monday 3 June to Friday, every proxy leads back to Friday 31 May.
    ratios = [3 / 3, 4, 5, 6, 7]
    row = one(found, "a", "frozen_baseline")
    assert row["statistic"] == pytest.approx(np.mean(ratios))
    assert row["kwh_at_stake"] == pytest.approx(4 * 4 * 100)


@pytest.mark.parametrize("method", ["nyiso-ecbl", "lipa-5-of-10"])
def test_hot_event_days_are_not_gaming(method):
    offices = {f"steep-{seed}": Office(seed, cooling=25, cut=0.12) for seed in range(3)}
    # Its other days are all alike, so they teach nothing about heat.
    offices["sudden"] = Office(cooling=0).lifted(0.3, slice(None))
    offices["daytime"] = Office(cooling=0).lifted(0.25, slice(7, 22))
    meter, events, _ = portfolio(**offices)
    found = dr.screen(meter, events, method)
    assert found["p_value"].count() >= 15
    assert found["p_value"].min() > 0.05


def test_a_small_but_plain_cut_is_a_response():
    meter, events, _ = portfolio(a=Office(cut=0.04, cooling=0, noise=0.01))
    assert not flags(dr.screen(meter, events, "nyiso-ecbl"))


def test_row_order_changes_no_digit(cast, found):
    meter, events = (table.sample(fraction=1, shuffle=True, seed=3) for table in cast[:2])
    assert_frame_equal(dr.screen(meter, events, "nyiso-ecbl"), found, check_exact=True)


def test_other_resources_change_only_the_q_value(cast, found, monkeypatch):
    meter, events = (table.filter(pl.col("resource") >= "inflater") for table in cast[:2])
    monkeypatch.setattr("drsettle.studies._batch._BATCH_HOURS", 1)
    fewer = dr.screen(meter, events, {"riser": "nyiso-ecbl", "inflater": "nyiso-ecbl"})
    assert_frame_equal(fewer.drop("q_value"), found.tail(8).drop("q_value"), check_exact=True)


def test_the_seed_moves_only_the_p_value(cast, found):
    meter, events = (table.filter(resource="riser") for table in cast[:2])
    first, second = (
        one(table, "riser", "pre_event_rise")
        for table in (found, dr.screen(meter, events, "nyiso-ecbl", seed=1))
    )
    assert first["statistic"] == second["statistic"]
    assert 0 < abs(np.log10(first["p_value"] / second["p_value"])) < 1


def test_what_cannot_be_judged_is_null():
    zero = Office()
    zero.load[:] = 0
    meter, events, _ = portfolio(few=Office(events=4), idle=Office(), absent=Office(), zero=zero)
    meter = meter.filter(pl.col("resource") != "absent")
    events = events.filter(pl.col("resource") != "idle")
    with pytest.warns(dr.DataWarning, match="15 of 16 rows are null") as caught:
        found = dr.screen(meter, events, "nyiso-ecbl")
    assert len(caught) == 1
    null = found.filter(pl.col("status") != "ok")
    assert set(null.select("resource", "status", "events", "events_left_out").rows()) == {
        ("absent", "missing_meter", 0, 15),
        ("few", "too_few_events", 4, 0),
        ("idle", "too_few_events", 0, 0),
        ("zero", "zero_load", 0, 15),
    }
    assert null.select("statistic", "p_value", "kwh_at_stake", "flagged").count().row(0) == (0,) * 4
    with pytest.raises(dr.InputError, match="15 of 16 rows"):
        dr.screen(meter, events, "nyiso-ecbl", on_missing="raise")


def test_an_event_with_a_gap_is_counted_as_left_out():
    meter, events, _ = portfolio(a=Office().lifted(0.2, slice(10, 14)))
    meter = meter.filter(pl.col("start") != events["start"][-1])
    with pytest.warns(dr.DataWarning, match="1 of 60 event hours"):
        row = one(dr.screen(meter, events, "nyiso-ecbl"), "a", "pre_event_rise")
    assert (row["events"], row["events_left_out"], row["flagged"]) == (14, 1, True)


def test_an_event_from_midnight_has_no_hours_before_it():
    meter, events, _ = portfolio(a=Office())
    events = events.with_columns(pl.col("start").dt.truncate("1d"))
    with pytest.warns(dr.DataWarning, match="too_few_events"):
        row = one(dr.screen(meter, events, "nyiso-ecbl"), "a", "pre_event_rise")
    assert (row["events"], row["events_left_out"], row["flagged"]) == (0, 15, None)


def test_temperatures_that_miss_the_events_are_reported():
    meter, events, temperature = portfolio(a=Office())
    with pytest.warns(dr.DataWarning, match="screened without them"):
        dr.screen(meter, events, "nyiso-ecbl", temperature=temperature.head(24))


def test_pandas_with_no_ids_in_the_meter():
    meter, events, _ = Office().lifted(0.2, slice(10, 12)).tables(7)
    found = dr.screen(meter.drop("resource").to_pandas(), events, "nyiso-ecbl")
    assert found[found["flagged"]].iloc[:, :2].to_numpy().tolist() == [[7, "pre_event_rise"]]


@pytest.mark.parametrize(
    "options", [{"seed": -1}, {"min_events": 2}, {"false_discovery_rate": 5}, {"min_rise": "3%"}]
)
def test_bad_options(cast, options):
    with pytest.raises(dr.InputError, match=f"{next(iter(options))}="):
        dr.screen(*cast[:2], "nyiso-ecbl", **options)


@pytest.mark.parametrize("method", ["miso-sma", "same-day"])
def test_a_jump_in_the_last_adjustment_hour_is_no_warming(method):
    method = dr.Regression() if method == "same-day" else dr.methods[method].replace(clock=NEW_YORK)
    meter, events, _ = portfolio(a=Office(cooling=0).lifted(0.6, slice(12, 14)))
    row = one(dr.screen(meter, events, method), "a", "pre_event_rise")
    # Only 12:00 is raised, of the three hours from 10:00 or of the two from 11:00.
    assert row["statistic"] == pytest.approx(0.6 / (3 if method.adjustment else 2), abs=0.03)
    assert row["flagged"]


def test_a_steady_climb_is_put_down_to_warming():
    office = Office(cooling=0).lifted(0.04 * np.arange(1, 14), slice(7, 20))
    meter, events, _ = portfolio(a=office)
    assert one(dr.screen(meter, events, "miso-sma"), "a", "pre_event_rise")["p_value"] > 0.05


def test_p_values_keep_their_level_when_days_are_alike():
    random, offices = np.random.default_rng(1), {}
    for seed in range(60):
        offices[str(seed)] = office = Office(seed, cooling=0, noise=0.002)
        lasting = np.convolve(random.normal(0, 0.03, 192), 0.6 ** np.arange(10), "valid")
        office.load[:, 10:12] *= 1 + lasting[:, None]
    found = dr.screen(*portfolio(**offices)[:2], "nyiso-ecbl", min_rise=0)
    p_values = found.filter(pattern="pre_event_rise")["p_value"]
    assert (p_values < 0.05).sum() <= 6 < (p_values < 0.5).sum()


def test_q_values_against_scipy():
    p = np.random.default_rng(0).random(50) ** 4
    p[7] = p[8]
    q = q_values(np.r_[np.nan, p])
    assert np.isnan(q[0])
    assert q[1:] == pytest.approx(stats.false_discovery_control(p))
