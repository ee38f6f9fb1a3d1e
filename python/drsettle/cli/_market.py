"""The flags of NYISO's cost allocation."""

from pathlib import Path
from typing import Annotated

from typer import Option

from drsettle._support.errors import InputError

CONGESTION = "The fractions a1 to a8 (or a4) with commas between, or a file of them."
Basis = Annotated[str, Option(help="Allocate 'hourly' or 'daily'.")]
ZoneLoads = Annotated[
    str | None, Option(help="NYISO's zone totals, when the loads are not the whole market.")
]
WnySupply = Annotated[
    str | None, Option(help="The output of Western New York's supply resource: start, mwh.")
]
WeekStart = Annotated[str, Option(help="The day on which a billed week begins.")]


def fractions(text: str) -> list[float] | str:
    """The numbers in `text`, or else `text` as the name of a file."""
    try:
        return [float(cell.removesuffix("%")) for cell in text.replace(",", " ").split()]
    except ValueError:
        if "," not in text or Path(text).suffix[1:].isalpha():
            return text
        raise InputError(
            f"--congestion {text} is neither a file nor a list of numbers. Give a1 to a8, as in "
            "0.5,0.2,0.05,0.1,0.05,0.05,0.03,0.02.",
            code="bad_option",
        ) from None
