"""A file that is damaged, or that drsettle did not write, gives a plain error."""

import io
import random
import zipfile

import polars as pl
import pytest

import drsettle as dr
from filing.filings import DESCRIPTOR, METER, Copy, settle, zipped


def refused(path, code, words):
    for function in (dr.verify, dr.load):
        with pytest.raises(dr.InputError, match=words) as error:
            function(path)
        assert error.value.code == code and str(path) in str(error.value)


def test_other_files_are_no_filings(filed, path):
    refused(path, "no_file", "Check the path")
    refused(path.parent, "no_file", "Check the path")
    for data in (b"", b"resource,start,kwh\n", filed.read_bytes()[:-200]):
        path.write_bytes(data)
        refused(path, "unreadable", "no zip archive, or is cut short")
    refused(zipped(path, {"meter.csv": "start,kwh\n"}), "unreadable", "no 'datapackage.json'")
    with pytest.raises(dr.InputError, match="must name a filing, and is a DataFrame"):
        dr.verify(METER)


def test_a_newer_format_asks_for_an_upgrade(copy, path):
    copy.own["format"] = 2
    copy.files["something/new.bin"] = b""
    refused(copy.save(path), "newer_format", "format 2.*Upgrade drsettle")


@pytest.mark.parametrize("name", ["../meter.parquet", "/meter.parquet", "C:\\m.parquet", "a.pkl"])
def test_no_other_path_is_taken(copy, path, name):
    copy.files[name] = copy.files["inputs/meter.parquet"]
    refused(copy.save(path), "unreadable", "plain path|no path of a filing")


def test_the_descriptor_cannot_point_outside_the_archive(copy, path):
    outside = path.with_name("meter.parquet")
    outside.write_bytes(copy.files.pop("inputs/meter.parquet"))
    (listed,) = (one for one in copy.descriptor["resources"] if one["name"] == "inputs-meter")
    listed["path"] = str(outside)
    refused(copy.save(path, mend=False), "unreadable", "no path of a filing")


@pytest.mark.parametrize("name", ["price", "prices", "meter", "temperature"])
def test_an_option_cannot_name_a_file(copy, path, name):
    outside = path.with_name("prices.csv")
    outside.write_text("start,lbmp\n2024-07-16 14:00,500\n2024-07-16 15:00,500\n")
    copy.own["options"][name] = str(outside)
    refused(copy.save(path), "unreadable", "cannot be used|is unknown")


def test_every_file_is_listed_and_stands_once(filed, path):
    copy = Copy(filed)
    copy.files["results/more.parquet"] = b""
    refused(copy.save(path, mend=False), "unreadable", "does not list results/more")
    with zipfile.ZipFile(Copy(filed).save(path), "a") as archive, pytest.warns(UserWarning):
        archive.writestr("findings.parquet", b"")
    refused(path, "unreadable", "holds findings.parquet twice")
    twice = Copy(filed).files
    twice[DESCRIPTOR] = twice[DESCRIPTOR].replace(b'"price":', b'"price": 900, "price":')
    refused(zipped(path, twice), "unreadable", "a key is given twice")


def test_sizes_are_refused_before_they_are_decoded(filed, path, monkeypatch):
    monkeypatch.setattr("drsettle.settlement.filing.layout.LEAST_BYTES", 0)
    assert dr.verify(filed).agrees
    regular, long_text, padded = Copy(filed), Copy(filed), Copy(filed)
    regular["inputs/meter"] = pl.DataFrame({"kwh": pl.zeros(2_000_000, eager=True)})
    long_text["inputs/meter"] = pl.DataFrame({"resource": ["a" * 10_000] * 2_000})
    padded.files["methods/0.toml"] += b" " * 20_000_000
    for copy in (regular, long_text, padded):
        refused(copy.save(path), "over_limit", "limit for a filing of its size")


def test_what_is_written_is_within_the_limits_or_is_not_written(path, monkeypatch):
    many = pl.DataFrame({"resource": range(300)}).join(
        METER.filter(resource="a")[:, 1:], how="cross"
    )
    settlement = settle(many)
    small = settlement.save(path).stat().st_size
    monkeypatch.setattr("drsettle.settlement.filing.layout.LEAST_BYTES", 0)
    monkeypatch.setattr("drsettle.settlement.filing.layout.RATIO", 20)
    refused(path, "over_limit", "limit for a filing of its size")
    assert settlement.save(path).stat().st_size > small and dr.verify(path).agrees
    path.unlink()
    monkeypatch.setattr("drsettle.settlement.filing.layout.MOST_BYTES", small)
    with pytest.raises(dr.InputError, match="too large to read back"):
        settlement.save(path)
    assert not list(path.parent.iterdir())


def test_only_flat_tables_in_plain_archives_are_read(filed, path):
    refused(Copy(filed).save(path, compression=zipfile.ZIP_BZIP2), "unreadable", "nor deflated")
    copy = Copy(filed)
    copy["inputs/events"] = copy["inputs/events"].with_columns(notes=pl.lit([1, 2]))
    refused(copy.save(path), "unreadable", "nested or binary")


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("findings", lambda rows: rows.clear(1), "no code or no message"),
        ("findings", lambda rows: rows.drop("code"), "lacks the columns of findings"),
        ("inputs/meter", lambda rows: rows.clear().drop("resource"), "its columns are not"),
    ],
)
def test_the_findings_and_the_meter_have_their_columns(copy, path, name, change, words):
    copy[name] = change(copy[name])
    refused(copy.save(path), "unreadable", words)


def test_it_has_a_method(copy, path):
    del copy.files["methods/0.toml"]
    refused(copy.save(path), "unreadable", "holds no method")


@pytest.mark.parametrize("value", [True, -1, 10**400, "soon", [1], {"a": 1}])
def test_no_option_of_the_wrong_kind_crashes_or_agrees(filed, path, value):
    for name in Copy(filed).own["options"]:
        copy = Copy(filed)
        copy.own["options"][name] = value
        assert not outcome(copy.save(path))


def outcome(path):
    try:
        return dr.verify(path).agrees
    except dr.InputError:
        return None


def test_a_changed_byte_never_crashes_or_changes_a_figure(filed, path):
    chance, data, outcomes = random.Random(0), filed.read_bytes(), []
    for _ in range(150):
        spoilt = bytearray(data)
        spoilt[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        path.write_bytes(spoilt)
        outcomes.append(outcome(path))
        if outcomes[-1]:
            assert dr.load(path).events["dollars"].to_list() == [30, 10]
    assert outcomes.count(None) > 120


def test_a_damaged_table_with_a_mended_hash_never_crashes(filed, path):
    chance, outcomes = random.Random(0), set()
    for _ in range(150):
        copy = Copy(filed)
        name = chance.choice([name for name in copy.files if name != DESCRIPTOR])
        spoilt = io.BytesIO(copy.files[name])
        spoilt.seek(chance.randrange(len(copy.files[name])))
        spoilt.write(chance.randbytes(1))
        copy.files[name] = spoilt.getvalue()
        outcomes.add(outcome(copy.save(path)))
    assert outcomes >= {None, False}
