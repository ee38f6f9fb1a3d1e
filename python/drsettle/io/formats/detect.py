"""Tell a file's format from its first bytes."""

import io
import re
from collections.abc import Callable
from urllib.parse import unquote

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import FILE, ROW
from drsettle.io._options import Options
from drsettle.io.formats.contents import Grid, Records
from drsettle.io.formats.delimited import Delimited, as_utf8
from drsettle.io.formats.frames import first_line
from drsettle.io.formats.green_button import read_green_button
from drsettle.io.formats.workbook import Sheet
from drsettle.io.sources.files import Blob

_COLUMNAR = {b"PAR1": "Parquet", b"ARROW1\0": "Arrow", b"\xff\xff\xff\xff": "Arrow stream"}


def contents(
    blob: Blob, wanted: str, holds_table: Callable[[list[list[str]]], bool], options: Options
) -> Grid | list[Records]:
    """What a file holds. `wanted` names the table, and `holds_table` judges a sheet's top rows."""
    for mark, kind in _COLUMNAR.items():
        if blob.data.startswith(mark):
            options.note(blob.name, "format", kind, "its first bytes")
            return [_columnar(blob, kind)]
    if blob.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Sheet(blob, wanted, holds_table, options)
    text = as_utf8(blob, options)
    if re.match(rb"\s*<(\?xml|!|[\w:]+[\s>/])(?!,)", text) and not re.match(rb"<\w+>[,;\t]", text):
        return [Records.of(blob.name, read_green_button(blob.name, text, options).frame)]
    if re.match(rb'\s*(\{\s*"|\[\s*[{\[])', text):
        raise InputError(f"{blob.name} is JSON. Load it into a frame, or export it as CSV.")
    return Delimited(blob.name, text, options)


def _columnar(blob: Blob, kind: str) -> Records:
    read = {"Parquet": pl.read_parquet, "Arrow": pl.read_ipc}.get(kind, pl.read_ipc_stream)
    try:
        frame: pl.DataFrame = read(io.BytesIO(blob.data))
    except (Exception, pl.exceptions.PanicException) as error:
        raise InputError(
            f"{blob.name} cannot be read as {kind}: {first_line(error)}. Write it again."
        ) from None
    # A partitioned data set keeps some of its columns in the names of its folders.
    parts = dict(re.findall(r"(?:^|[/\\])(\w+)=([^/\\]+)(?=[/\\])", blob.name))
    frame = frame.drop(ROW, FILE, strict=False).with_columns(
        pl.lit(unquote(value)).alias(key)
        for key, value in parts.items()
        if key not in frame.columns
    )
    return Records.of(blob.name, frame)
