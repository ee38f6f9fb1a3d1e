"""`drsettle verify`."""

from typer import Exit

import drsettle
from drsettle.cli._options import Output
from drsettle.cli._output import emit, say, write_text
from drsettle.cli._settlement import Filing


def verify(filing: Filing, output: Output = None) -> None:
    """Check that a filing's results follow from its inputs. Exits with 1 on differences."""
    found = drsettle.verify(filing)
    if output is None:
        write_text(repr(found))
    else:
        emit(found.differences, output)
        say(repr(found))
    if not found.agrees:
        raise Exit(1)
