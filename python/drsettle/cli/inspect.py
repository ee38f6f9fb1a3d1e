"""`drsettle inspect`."""

from collections.abc import Sequence
from typing import Any

from drsettle._support.errors import InputError
from drsettle._support.files import write_table
from drsettle._support.findings import Finding, report_all
from drsettle.cli._flags import with_flags
from drsettle.cli._meter import READER_FLAGS, reader_options
from drsettle.cli._options import Meter, Output, Tz
from drsettle.cli._output import say
from drsettle.io import inspected


def inspect(meter: Meter, tz: Tz = None, output: Output = None, **flags: Any) -> Sequence[Finding]:
    """Show how meter data is read, with its resources, span, interval and gaps.

    With -o, also write the readings as they were read.
    """
    try:
        found, readings = inspected(meter, tz=tz, **reader_options(flags))
    except InputError as error:
        for note in getattr(error, "__notes__", ()):
            print(note, flush=True)
        raise
    print(found, flush=True)
    report_all(found._findings)
    if output is not None:
        write_table(readings, output)
        say(f"Wrote {readings.height:,} rows to {output}")
    return found._findings


inspect = with_flags(inspect, inspect, READER_FLAGS)
