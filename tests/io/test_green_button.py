"""Green Button by the ESPI schema, and as utilities write it."""

import re
from datetime import UTC, datetime

import pytest

import drsettle as dr
from meter_files import NY, feed, utc_rows

WH = {"uom": 72}
START = 1721152800


@pytest.fixture
def read(write):
    return lambda text, **options: dr.read_meter(write(text, "feed.xml"), **options)


def marked(text, *qualities):
    """Give the first reading these qualities."""
    marks = [f"<e:ReadingQuality><e:quality>{q}</e:quality></e:ReadingQuality>" for q in qualities]
    return text.replace("<e:value>", "".join(marks) + "<e:value>", 1)


def starting(text, starts):
    each = iter(starts)
    return re.sub(r"(?<=<e:start>)\d+", lambda _: str(next(each)), text)


@pytest.mark.parametrize(
    ("fields", "qualities", "estimated"),
    [({}, (8, 17), [True, False]), ({"defaultQuality": 9}, (17,), [False, True])],
)
def test_estimates(read, fields, qualities, estimated):
    text = marked(feed(("a", WH | fields, [5, 6])), *qualities)
    assert read(text)["estimated"].to_list() == estimated


@pytest.mark.parametrize(("quality", "first"), [(12, None), (15, None), (10, 1)])
def test_a_forecast_is_missing_and_a_questionable_reading_is_named(read, quality, first):
    with pytest.warns(dr.DataWarning, match="row 1: the reading is marked"):
        meter = read(marked(feed(("a", WH, [1000, 2000])), quality))
    assert meter["kwh"].to_list() == [first, 2]


@pytest.mark.parametrize("other", [{"commodity": 7}, {"uom": 38, "dataQualifier": 8}, {"uom": 38}])
def test_gas_and_demand_give_way_to_energy(read, other):
    both = feed(("a", WH | other, [9, 9]), ("a", WH, [1000, 2000]))
    assert read(both)["kwh"].to_list() == [1, 2]


@pytest.mark.parametrize("other", [{"commodity": 7}, {"dataQualifier": 8}, {"flowDirection": 20}])
def test_a_feed_with_no_load_is_refused(read, other):
    with pytest.raises(dr.InputError, match="holds only"):
        read(feed(("a", WH | other, [9, 9])))


def test_a_usage_point_that_is_lost_is_named(read):
    text = feed(("a", WH, [1, 2]), ("b", WH | {"accumulationBehaviour": 3}, [5, 6]))
    with pytest.warns(dr.DataWarning, match="'b' are left out, as they are a running register"):
        assert read(text)["resource"].to_list() == ["a", "a"]


def test_quadrants_are_import_and_export(read):
    flows = [("a", WH | {"flowDirection": f}, [wh, wh]) for f, wh in ((8, 5000), (10, 2000))]
    with pytest.warns(dr.DataWarning, match="import less export"):
        assert read(feed(*flows))["kwh"].to_list() == [3, 3]


def test_net_is_the_load(read):
    text = feed(("a", WH, [5000, 5000]), ("a", WH | {"flowDirection": 4}, [2000, -1000]))
    assert read(text)["kwh"].to_list() == [2, -1]
    assert read(text, channel="import")["kwh"].to_list() == [5, 5]


@pytest.mark.parametrize("length", [{"intervalLength": 900}, {"timeAttribute": 2}])
def test_readings_with_no_period_follow_from_the_start_of_their_block(read, length):
    text = re.sub("<e:timePeriod>.*?</e:timePeriod>", "", feed(("a", WH | length, [1000, 2000])))
    with pytest.raises(dr.InputError, match="row 1: the reading has no timePeriod"):
        read(text)
    block = f"<e:IntervalBlock><e:interval><e:start>{START}</e:start></e:interval>"
    meter = read(text.replace("<e:IntervalBlock>", block))
    assert utc_rows(meter) == [("07-16 18:00", 1), ("07-16 18:15", 2)]


def test_a_length_of_899_seconds(read):
    meter = read(feed(("a", WH, [1000, 2000])).replace(">900<", ">899<"))
    assert utc_rows(meter) == [("07-16 18:00", 1), ("07-16 18:15", 2)]


def test_a_block_that_describes_itself(read):
    about = {"servicePointId": "0042", "unitOfMeasure": "kWH", "secondsPerInterval": 1800}
    readings = "".join(
        f"<IntervalReading><timePeriod><start>{START + 1800 * n}</start></timePeriod>"
        f"<readingQuality>{mark}</readingQuality><value>{n + 0.5}</value></IntervalReading>"
        for n, mark in enumerate(("ACTUAL", "ESTIMATED"))
    )
    interval = "".join(f"<{tag}>{text}</{tag}>" for tag, text in about.items())
    meter = read(f"<IntervalBlock><interval>{interval}</interval>{readings}</IntervalBlock>")
    assert meter["resource", "kwh", "estimated"].rows() == [
        ("0042", 0.5, False),
        ("0042", 1.5, True),
    ]


def test_a_multiplier_that_is_not_meant(read):
    text = feed(("a", WH | {"powerOfTenMultiplier": 3}, [1000, 2000]))
    cheap, dear = (text.replace("<e:value>", f"<e:cost>{c}</e:cost><e:value>") for c in (3e4, 3e7))
    for doubtful in (text, cheap):
        with pytest.warns(dr.DataWarning, match="unit='Wh'.*unit='kWh'"):
            read(doubtful)
    assert read(text, unit="Wh")["kwh"].to_list() == [1, 2]
    assert read(text, unit="kWh")["kwh"].to_list() == read(dear)["kwh"].to_list() == [1000, 2000]


def test_demand_as_a_second_usage_point(read):
    with pytest.warns(dr.DataWarning, match="'b' is left out"):
        meter = read(feed(("a", WH, [100, 250]), ("b", {"uom": 38}, [400, 1000])))
    assert meter["resource"].to_list() == ["a", "a"]


def test_local_time_written_as_utc(read):
    one = int(datetime(2024, 11, 3, 1, tzinfo=UTC).timestamp())
    text = feed(("a", WH, [1000, 2000, 3000, 4000])).replace(">900<", ">3600<")
    with pytest.warns(dr.DataWarning, match="taken as local time"):
        meter = read(starting(text, [one - 3600, one, one, one + 3600]), tz=NY)
    assert utc_rows(meter) == [(f"11-03 0{3 + kwh}:00", kwh) for kwh in (1, 2, 3, 4)]


def test_days_from_midnight_utc_in_another_zone(read):
    day = starting(feed(("a", WH, [5, 3] * 48)), range(START - 18 * 3600, 2**31, 900))
    clock = "<entry><LocalTimeParameters><tzOffset>-18000</tzOffset></LocalTimeParameters></entry>"
    assert read(day).height == 96
    with pytest.warns(dr.DataWarning, match="may be local time"):
        read(day.replace("</feed>", f"{clock}</feed>"))


@pytest.mark.parametrize(
    ("above", "point", "count"), [("RetailCustomer", "1", 2), ("Subscription", "5012345", 1)]
)
def test_usage_points_in_two_files(write, tmp_path, above, point, count):
    for n in range(2):
        text = starting(
            feed((point, WH, [1000 + n, 5])), [START + 1800 * n, START + 1800 * n + 900]
        )
        write(text.replace("/UsagePoint", f"/{above}/{n}/UsagePoint"), f"{n}.xml")
    names = dr.read_meter(tmp_path)["resource"].unique()
    assert names.len() == count
    assert dr.read_meter(tmp_path, resource=names[0]).height == 4 // count


def test_a_batch_keeps_each_usage_points_own_multiplier(read):
    points = [(f"p{n:03}", WH | {"powerOfTenMultiplier": n % 3}, [1000]) for n in range(300)]
    assert read(feed(*points))["kwh"].to_list() == [1, 10, 100] * 100


@pytest.mark.parametrize(
    ("name", "total"), [("08a-inclusive-duration-899.xml", 10), ("09-no-reading-type.xml", 4)]
)
def test_utilities_feeds(shared, name, total):
    assert dr.read_meter(shared / "faults/files" / name)["kwh"].sum() == pytest.approx(total)
