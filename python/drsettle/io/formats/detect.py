"""Tell a file's format from its first bytes, whatever its name."""

import re
from collections.abc import Callable

from drsettle._support.errors import InputError
from drsettle.io.common.options import Options
from drsettle.io.formats.columnar import MARKS, read_columnar
from drsettle.io.formats.contents import Grid, Records
from drsettle.io.formats.delimited import Delimited
from drsettle.io.formats.encoding import as_utf8
from drsettle.io.formats.green_button import read_green_button
from drsettle.io.formats.json_records import read_json
from drsettle.io.formats.nem12 import read_nem12
from drsettle.io.formats.nem12_records import FIRST_RECORD
from drsettle.io.formats.workbook import Sheet
from drsettle.io.sources.files import File

_HEAD_BYTES = 8192
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XML = rb"(?!<\w+>[,;\t])<(\?xml|!|[\w:]+[\s>/])(?!,)"
_JSON = rb'\{\s*["}]|\[\s*[{\[\]]'

_ASK = "Ask its sender for CSV or Green Button XML."
_RESAVE = "If it holds the readings, open it in a spreadsheet and save it as CSV or xlsx."
_UNPACK = "Unpack it first, or pack it with zip or gzip."
#: Formats that are known and not read: how each begins, its name, and what to do.
_REFUSED = (
    (rb"(?s)(?=ISA\W|GS\W|ST\W).*?(?<![A-Z])ST[^\w\s]867\W", "an EDI 867 usage report", _ASK),
    (rb"ISA[^\w\s]\d\d[^\w\s].{10}[^\w\s]\d\d", "an X12 EDI interchange", _ASK),
    (rb"UNA:\+|UNB\+UNO", "an EDIFACT interchange", _ASK),
    (rb'"?MEP(MD|AD|BD|LF|EC)\d\d"?,', "CMEP, the California Metering Exchange Protocol", _ASK),
    (rb'"?100"?,"?NEM13', "NEM13, which holds register readings", "Ask for NEM12 interval data."),
    (rb"(?i)<(!doctype html|html|table)\b", "a web page", _RESAVE),
    (rb"(?s)<\?xml.{0,400}office:spreadsheet", "an Excel 2003 XML sheet", _RESAVE),
    (rb"%PDF-", "a PDF", _ASK),
    (rb"SQLite format 3", "an SQLite database", "Query it into a frame."),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
)


def contents(
    file: File, wanted: str, holds_table: Callable[[list[list[str]]], bool], options: Options
) -> Grid | list[Records]:
    """What a file holds. `wanted` names the table, and `holds_table` judges a sheet's top rows."""
    head = file.head(_HEAD_BYTES)
    for mark, kind in MARKS.items():
        if head.startswith(mark):
            options.note(file.name, "format", kind, "its first bytes")
            return [read_columnar(file, kind, options)]
    if head.startswith(_WORKBOOKS):
        return Sheet(file, wanted, holds_table, options)
    if head[257:263] in (b"ustar\0", b"ustar "):
        raise _refusal(file, "a tar archive", _UNPACK)
    # Without its mark and its zero bytes, the ASCII of UTF-16 is like that of any encoding.
    start = re.sub(rb"^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*", b"", head.replace(b"\0", b""))
    for pattern, kind, fix in _REFUSED:
        if re.match(pattern, start):
            raise _refusal(file, kind, fix)
    if re.match(_XML, start):
        return [read_green_button(file, as_utf8(file, options), options)]
    if re.match(_JSON, start):
        return read_json(file, as_utf8(file, options), wanted, options)
    if re.search(FIRST_RECORD, start.decode(errors="replace")):
        return [read_nem12(file.name, as_utf8(file, options), options)]
    return Delimited(file, options)


def _refusal(file: File, kind: str, fix: str) -> InputError:
    return InputError(f"{file.name} is {kind}. That format is not read. {fix}", code="unreadable")
