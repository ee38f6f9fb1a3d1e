"""`load` and `verify`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import polars as pl

from drsettle import _core, lipa, nyiso
from drsettle._support.errors import InputError
from drsettle._support.findings import as_frame, keeping, report, reports
from drsettle._support.text import printable
from drsettle.settlement import Settlement, summary_text
from drsettle.settlement.filing import Filing, damaged, read_filing
from drsettle.verification._differences import SCHEMA, difference, differences, in_order

_VALUES: dict[str, type[Settlement]] = {
    value._holds.job: value for value in (Settlement, lipa.Settlement, nyiso.Settlement)
}
_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class Verification:
    """Whether a filing's results follow from its inputs. It displays as a short report.

    Attributes:
        differences: A Polars frame with a row for each difference: `table`, `row` (the row's
            keys), `column`, `status`, `filed` and `recomputed` as text, and `difference` (filed
            less recomputed). The manual's page on filings defines each status.
        sha256: The hash of the whole file. Two parties who get the same hold the same filing.
    """

    differences: pl.DataFrame
    sha256: str
    _name: str
    #: Lines that say what was filed.
    _contents: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        """Whether every file has its hash, and the inputs give every result."""
        return self.differences.is_empty()

    def __repr__(self) -> str:
        listed = [f"  {_sentence(**row)}" for row in self.differences.head(_SHOWN).to_dicts()]
        if (more := self.differences.height - _SHOWN) > 0:
            listed.append(f"  And {more:,} more.")
        return "\n".join(map(printable, [self._verdict(), *listed, "", *self._contents]))

    def _verdict(self) -> str:
        if self.agrees:
            return f"{self._name} agrees: every file has its hash, and the inputs give the results."
        count = self.differences.height
        return f"{self._name} does not agree. It has {count:,} difference{'s' * (count > 1)}:"


@reports
def verify(path: str | PathLike[str]) -> Verification:
    """Check a filing's hashes, settle again from its inputs, and list every difference.

    Agreement shows that the results follow from the filed inputs. It cannot show that those are
    true: for that, `reconcile` the filing with a settlement of your own.

    Args:
        path: A `.zip` file that a settlement's `save` wrote. It may have come from anyone.

    Raises:
        InputError: If the file is damaged, too large, or of a newer format.
    """
    filing = _read(path)
    found, _ = _compared(filing)
    return Verification(found, filing.sha256, filing.name, tuple(_contents(filing, found)))


@reports
def load(path: str | PathLike[str]) -> Any:
    """Open a filing as the settlement that was saved, with Polars tables.

    The filing is verified on the way. If its figures are not those that its inputs give, they are
    still returned as filed, with the finding `filing_differs`.

    Args:
        path: A `.zip` file that a settlement's `save` wrote. It may have come from anyone.

    Returns:
        A `Settlement`, `nyiso.Settlement` or `lipa.Settlement`.

    Raises:
        InputError: If the file is damaged, too large or of a newer format, or if it differs in
            anything but the values of cells.
    """
    filing = _read(path)
    found, ours = _compared(filing)
    in_a_cell = pl.col("row").is_not_null() & (pl.col("status") == "differs")
    for row in found.filter(~in_a_cell).head(1).to_dicts():
        raise damaged(filing.name, printable(_sentence(**row)).rstrip("."))
    # Explanations find a filed row's working by its place among the recomputed rows.
    results = {name: in_order(rows, ours[name]) for name, rows in filing.settled.results.items()}
    settled = replace(filing.settled, results=results)
    if found.height:
        first = found.row(0, named=True)
        message = (
            f"{filing.name} holds results that its inputs do not give, so an explanation may not "
            f"end in the filed figure. The first is {printable(_sentence(**first))} verify lists "
            f"all {found.height:,}."
        )
        with keeping() as noticed:
            report("filing_differs", message, table=filing.name, column=first["column"])
        # A report that is made from this value must say so too.
        settled = replace(settled, findings=pl.concat([as_frame(noticed), settled.findings]))
    return _VALUES[settled.job]._of(settled)


def _read(path: object) -> Filing:
    return read_filing(path, {job: value._holds for job, value in _VALUES.items()})


def _compared(filing: Filing) -> tuple[pl.DataFrame, Mapping[str, pl.DataFrame]]:
    """The differences, and the results that the inputs give."""
    results: Mapping[str, pl.DataFrame] = {}
    found = [
        difference(name, "wrong_hash", filed=listed, recomputed=actual)
        for name, listed, actual in filing.altered
    ]
    try:
        again = filing.settled.rerun()
        found += differences(filing.settled, again)
        results = again.results
    except InputError as error:
        if error.code == "unreadable":
            raise InputError(f"{filing.name}: {error}", code=error.code) from None
        found.append(difference("inputs", "refused", recomputed=str(error)))
    return pl.concat([SCHEMA.to_frame(), *found]), results


def _sentence(
    table: str, row: str | None, column: str | None, status: str, **figures: str | None
) -> str:
    place = table + f" ({row})" * bool(row) + f", {column}" * bool(column)
    filed, recomputed = (figures[side] or "blank" for side in ("filed", "recomputed"))
    fault = {
        "differs": f"filed as {filed}, and recomputed as {recomputed}.",
        "only_filed": "filed, but the inputs do not give it.",
        "only_recomputed": "the inputs give it, but it is not filed.",
        "wrong_hash": "it was changed after its hash was listed.",
        "refused": f"they cannot be settled. {recomputed}",
    }
    return f"{place}: {fault[status]}"


def _contents(filing: Filing, found: pl.DataFrame) -> Iterator[str]:
    # The totals of a filing that differs would be read as confirmed.
    if found.is_empty():
        yield from [*summary_text(filing.settled).splitlines(), ""]
        yield "The findings are as filed, and are not recomputed. The filing's report lists them."
    yield f"Written by drsettle {filing.version}, and checked by drsettle {_core.__version__}."
    yield f"SHA-256: {filing.sha256}"
