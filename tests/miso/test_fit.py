"""The regression behind a Weather Sensitive Adjustment, against known slopes and NumPy."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from scipy import stats

import drsettle as dr
from miso.frames import at, events

STARTS = pl.datetime_range(at("04-01 00:00"), at("10-01 00:00"), "1h", closed="left", eager=True)
DAY, HOUR = np.divmod(np.arange(len(STARTS)), 24)
HOLIDAYS = [date(2024, 5, 27), date(2024, 7, 4), date(2024, 9, 2)]
OFF = ((STARTS.dt.weekday() > 5) | STARTS.dt.date().is_in(HOLIDAYS)).to_numpy()
TEMP = (
    68 - 9 * np.cos((HOUR - 3) * np.pi / 12) + np.random.default_rng(0).uniform(-22, 22, 183)[DAY]
)
TEMPERATURE = pl.DataFrame({"start": STARTS, "temp_f": TEMP})
EVENT = events(("07-16 14:00", "07-16 18:00"))
TRUE = [(55, -3), (70, 0), (85, 8), (120, 15)]
TOP = int(np.ceil(TEMP.max()))


def terms(degrees):
    lows = [-np.inf, *degrees[:-1]]
    return np.column_stack([TEMP.clip(low, high) for low, high in zip(lows, degrees, strict=True)])


def load(set_points=TRUE, noise=0.0, seed=1):
    """An office's week, its response to temperature, and noise by the hour and by the day."""
    degrees, slopes = zip(*set_points, strict=True)
    random = np.random.default_rng(seed)
    errors = random.normal(size=len(DAY)) + 0.5 * random.normal(size=183)[DAY]
    return 300 * (~OFF & (HOUR > 7) & (HOUR < 19)) + terms(degrees) @ slopes + noise * errors


def meter(kwh, resource="site"):
    return pl.DataFrame({"resource": resource, "start": STARTS, "kwh": kwh})


def fit(kwh, event=EVENT, temperature=TEMPERATURE, **options):
    return dr.miso.fit_weather(meter(kwh), event, temperature=temperature, **options)


def test_an_exact_response_is_recovered_exactly():
    found = fit(load())
    assert found.set_points["temp_f"].to_list() == [55, 70, 85, TOP]
    assert found.set_points["kw_per_degree"].to_list() == pytest.approx([-3, 0, 8, 15], abs=1e-8)
    assert found.statistics["r_squared"][0] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_known_slopes_are_recovered_from_noisy_data(seed):
    found = fit(load(noise=10, seed=seed)).set_points
    assert found["temp_f"].to_list() == pytest.approx([55, 70, 85, TOP], abs=2)
    assert found["kw_per_degree"].to_list() == pytest.approx([-3, 0, 8, 15], abs=0.9)


@pytest.mark.parametrize(("days", "slope", "used"), [("weekdays", 8, ~OFF), ("weekends", 3, OFF)])
def test_one_type_of_day_can_be_fitted_alone(days, slope, used):
    found = fit(np.where(OFF, 3, 8) * TEMP, event=None, days=days)
    assert found.set_points["kw_per_degree"].to_list() == pytest.approx([slope])
    assert found.statistics.select("hours", "hours_missing").row(0) == (used.sum(), 0)


def test_a_mistyped_type_of_day_gets_a_suggestion():
    with pytest.raises(dr.InputError, match="'weekdays'"):
        fit(load(), days="weekday")


def test_a_response_that_ends_sets_the_last_point_there():
    found = fit(load([(65, 0), (80, 10)], noise=5)).set_points
    assert found["temp_f"].to_list() == [65, 80]


def test_noise_alone_earns_one_insignificant_factor():
    found = fit(load([(120, 0)], noise=10))
    assert found.set_points["temp_f"].to_list() == [TOP]
    assert abs(found.set_points["kw_per_degree"][0]) < 0.3
    assert found.statistics["r_squared"][0] < 0.01


def test_there_are_never_more_set_points_than_allowed():
    zigzag = load([(degree, 9 * (-1) ** n) for n, degree in enumerate(range(45, 101, 8))])
    assert fit(zigzag).set_points.height == 5
    assert fit(zigzag, set_points=2).set_points.height <= 2


def test_the_statistics_are_those_of_least_squares_clustered_by_day():
    kwh, degrees = load(noise=40), [55, 70, 85, 120]
    found = fit(kwh, set_points=degrees, hours=range(12, 18))

    used = (HOUR >= 12) & (HOUR < 18) & (STARTS.dt.date() != date(2024, 7, 16)).to_numpy()
    group = (STARTS.dt.month().to_numpy().astype(int) * 48 + OFF * 24 + HOUR)[used]
    levels = (group[:, None] == np.unique(group)).astype(float)
    x, y, day = np.hstack([terms(degrees)[used], levels]), kwh[used], DAY[used]
    slopes = np.linalg.lstsq(x, y, rcond=None)[0]
    residuals = y - x @ slopes
    scores = np.array([x[day == d].T @ residuals[day == d] for d in np.unique(day)])
    (count, size), days, bread = x.shape, len(scores), np.linalg.inv(x.T @ x)
    covariance = (
        bread @ scores.T @ scores @ bread * days / (days - 1) * (count - 1) / (count - size)
    )
    errors = np.sqrt(np.diag(covariance))[:4]
    t = slopes[:4] / errors
    expected = {
        "kw_per_degree": slopes[:4],
        "std_error": errors,
        "t_statistic": t,
        "p_value": 2 * stats.t.sf(abs(t), days - 1),
        "hours": np.histogram(TEMP[used], [-99, *degrees])[0],
    }
    for column, values in expected.items():
        assert found.set_points[column].to_numpy() == pytest.approx(values, rel=1e-6, abs=0)

    without_weather = y - levels @ np.linalg.lstsq(levels, y, rcond=None)[0]
    assert found.statistics.drop("resource", "status").row(0, named=True) == pytest.approx(
        {
            "days": 182,
            "hours": 182 * 6,
            "hours_missing": 0,
            "min_temp_f": TEMP[used].min(),
            "max_temp_f": TEMP[used].max(),
            "r_squared": 1 - residuals @ residuals / (without_weather @ without_weather),
            "rmse_kw": np.sqrt(residuals @ residuals / (count - size)),
        }
    )


@pytest.mark.parametrize("kind", ["event", "outage"])
def test_the_whole_of_an_event_day_is_left_out(kind):
    kwh = np.where(DAY == 106, -9000, load())
    found = fit(kwh, EVENT.with_columns(kind=pl.lit(kind)))
    assert found.statistics["rmse_kw"][0] == pytest.approx(0, abs=1e-8)


def test_hours_without_a_load_or_a_temperature_are_left_out_and_counted():
    found = fit(np.where(DAY == 3, np.nan, load()), None, TEMPERATURE[:-5])
    assert found.statistics.select("hours", "hours_missing").row(0) == (183 * 24 - 29, 29)


def test_the_fitted_methods_foresee_a_hot_days_load():
    both = pl.concat([meter(load(), 2), meter(load([(120, 4)]), 1)])
    celsius = TEMPERATURE.select("start", temp_c=(pl.col("temp_f") - 32) / 1.8)
    found = dr.miso.fit_weather(both, EVENT, temperature=celsius)
    hours = dr.baseline(both, EVENT, found.methods, temperature=celsius).filter(resource=1)
    assert list(found.methods) == [1, 2]
    assert hours["reduction_kwh"].to_list() == pytest.approx([0] * 4, abs=1e-6)
    assert (hours["adjusted_kwh"] - hours["baseline_kwh"]).abs().min() > 1


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"temperature": TEMPERATURE[: 9 * 24]}, "too_few_days"),
        ({"temperature": TEMPERATURE.with_columns(temp_f=70)}, "too_little_variation"),
        ({"set_points": [70, 110, 120]}, "too_little_variation"),
    ],
)
def test_a_history_that_cannot_bear_a_fit_gives_a_status(options, status):
    with pytest.warns(dr.DataWarning, match=status):
        found = fit(load(), **options)
    assert found.statistics["status"].to_list() == [status]
    assert found.set_points.is_empty() and not found.methods
    with pytest.raises(dr.InputError, match=status):
        fit(load(), on_missing="raise", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set_points": 6}, "1 to 5"),
        ({"set_points": [50, 60, 70, 80, 90, 100]}, "five"),
        ({"set_points": [80, 70]}, "ris"),
        ({"set_points": [70.5]}, "whole"),
        ({"set_points": [(70, 1)]}, "degrees alone"),
        ({"hours": [24]}, "0 to 23"),
        ({"hours": []}, "0 to 23"),
        ({"temperature": None}, "temperature="),
    ],
)
def test_bad_options_name_the_fix(options, message):
    with pytest.raises(dr.InputError, match=message):
        fit(load(), **options)


def test_on_real_buildings_the_fit_improves_the_baseline_of_days_it_never_saw(shared):
    folder = shared / "data" / "cambridge-2019"
    buildings = pl.concat(
        pl.read_csv(folder / f"UCam_Building_{name}_2019.csv", try_parse_dates=True).select(
            resource=pl.lit(name), start=pl.nth(0), kwh=pl.nth(1)
        )
        for name in ("b33", "b35", "b40")
    )
    weather = pl.read_csv(folder / "weather_bedford_2019.csv", try_parse_dates=True)
    # Read as EST, the stamps keep their own days and hours.
    options = {"temperature": weather.select(start=pl.nth(0), temp_c=pl.nth(1)), "tz": "EST"}
    starts = pl.datetime_range(datetime(2019, 3, 6, 13), datetime(2019, 12, 20), "2w", eager=True)
    unseen = pl.DataFrame({"start": starts, "end": starts.dt.offset_by("4h")})
    found = dr.miso.fit_weather(buildings, unseen, hours=range(12, 18), **options)

    def error(method):
        hours = dr.baseline(buildings, unseen, method, **options)
        squares = hours.group_by("resource", maintain_order=True).agg(pl.col("reduction_kwh") ** 2)
        return squares["reduction_kwh"].list.mean().sqrt()

    assert (error(found.methods) < 0.9 * error("miso-calculated")).all()


def test_weather_sensitive_is_the_calculated_baseline_with_one_change():
    method = dr.miso.weather_sensitive([(70, 0), (95, 12.5)])
    plain = method.replace(name="miso-calculated", adjustment=None, set_points=())
    assert (method.name, plain) == ("miso-weather", dr.methods["miso-calculated"])
