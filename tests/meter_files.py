"""Small files and the rows that they hold."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

import xlsxwriter

NY = "America/New_York"
CLEAN = "start,kwh\n2024-07-16 14:00,1.5\n2024-07-16 14:15,1234.25\n2024-07-16 14:30,-3\n"
ROWS = [("07-16 14:00", 1.5), ("07-16 14:15", 1234.25), ("07-16 14:30", -3.0)]


def in_batches_of(rows, monkeypatch):
    """Have every source read in batches of about so many rows, its form guessed from 40."""
    monkeypatch.setattr("drsettle.engine.batches.BATCH_ROWS", rows)
    monkeypatch.setattr("drsettle.io.layout.parts.BATCH_ROWS", rows)
    monkeypatch.setattr("drsettle.io.formats.encoding.BLOCK_BYTES", (30 * rows, 30 * rows))
    monkeypatch.setattr("drsettle.io.formats.delimited.BATCH_CELLS", 4 * rows)
    monkeypatch.setattr("drsettle.io.common.raw.SAMPLE_CELLS", 1)
    monkeypatch.setattr("drsettle.io.common.raw.SAMPLE_ROWS", 40)


def rows(frame):
    """Each row's start, as written on its own clock, and its kWh."""
    return [(f"{start:%m-%d %H:%M}", kwh) for start, kwh in frame["start", "kwh"].rows()]


def utc_rows(frame):
    """Each row's start in UTC, and its kWh."""
    return [(f"{t.astimezone(UTC):%m-%d %H:%M}", kwh) for t, kwh in frame["start", "kwh"].rows()]


def lines(header, *cells):
    """A file from its header and a sequence of cells for each column."""
    return (
        "\n".join([header, *(",".join(map(str, row)) for row in zip(*cells, strict=True))]) + "\n"
    )


def stamps(first, count, minutes=60, form="%Y-%m-%d %H:%M"):
    """Evenly spaced stamps as text."""
    begin = datetime.fromisoformat(first)
    return [format(begin + timedelta(minutes=minutes * n), form) for n in range(count)]


def load(count):
    """Readings that rise and fall, each unlike its neighbours."""
    return [(n * 37 % 101) + 0.5 for n in range(count)]


def workbook(**sheets):
    """The bytes of a workbook with the given rows on each sheet."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "m/d/yy h:mm"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for n, row in enumerate(cells):
                sheet.write_row(n, 0, row)
    return out.getvalue()


def zipped(**members):
    """The bytes of a zip file. In a member's name, "_" stands for a dot."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return out.getvalue()


def feed(*series):
    """A Green Button feed. Each series is (usage point, ReadingType fields, values)."""
    entries = []

    def entry(own, content, related=""):
        link = f'<link rel="related" href="{related}"/>' if related else ""
        entries.append(
            f'<entry><link rel="self" href="{own}"/>{link}<content>{content}</content></entry>'
        )

    for point in dict.fromkeys(point for point, _, _ in series):
        entry(f"https://example.test/UsagePoint/{point}", "<e:UsagePoint/>")
    for n, (point, fields, values) in enumerate(series):
        own = f"https://example.test/UsagePoint/{point}/MeterReading/{n}"
        entry(own, "<e:MeterReading/>", f"ReadingType/{n}")
        period = "<e:timePeriod><e:duration>900</e:duration><e:start>{}</e:start></e:timePeriod>"
        readings = "".join(
            f"<e:IntervalReading>{period.format(1721152800 + 900 * k)}"
            f"<e:value>{value}</e:value></e:IntervalReading>"
            for k, value in enumerate(values)
        )
        entry(f"{own}/IntervalBlock/1", f"<e:IntervalBlock>{readings}</e:IntervalBlock>")
        tags = "".join(f"<e:{name}>{code}</e:{name}>" for name, code in fields.items())
        entry(f"https://example.test/ReadingType/{n}", f"<e:ReadingType>{tags}</e:ReadingType>")
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed {spaces}>{"".join(entries)}</feed>'
