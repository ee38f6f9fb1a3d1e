"""`explain`, and what it returns."""

import shutil
from datetime import datetime
from os import PathLike

from drsettle._support.errors import InputError
from drsettle._support.files import is_text_file, whole
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.pages.blocks import Document, Notice
from drsettle._support.pages.html import as_fragment, as_page
from drsettle._support.pages.text import as_text
from drsettle._support.table import TableLike
from drsettle._support.text import printable
from drsettle.audit._case import Case, gather
from drsettle.audit._explain._steps import page
from drsettle.engine.method import MethodLike
from drsettle.io import ColumnsLike

_WIDTH = 100


class Explanation:
    """One event hour, step by step: HTML in a notebook, and text when printed."""

    def __init__(self, page: Document) -> None:
        self._page = page

    def to_html(self) -> str:
        """A self-contained page, in the reader's light or dark theme."""
        return as_page(self._page)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page to a `.html` file, or its text to a `.txt` file."""
        text = as_text(self._page, _WIDTH) + "\n" if is_text_file(path) else self.to_html()
        with whole(path) as draft:
            draft.write_text(text, encoding="utf-8")

    def _repr_html_(self) -> str:
        return as_fragment(self._page)

    def __repr__(self) -> str:
        columns = shutil.get_terminal_size((_WIDTH, 0)).columns
        return as_text(self._page, min(max(columns, 60), _WIDTH))


@reports
def explain(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    *,
    resource: str | int | None = None,
    at: str | datetime,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    columns: ColumnsLike = None,
) -> Explanation:
    """Show how one event hour, or shorter interval, was settled, citing the method's source.

    The steps are the window with its proxies, the baseline, the adjustment and the reduction.
    Every figure comes from the calculation that `baseline` runs, here for this resource alone.

    Args:
        meter: As in `baseline`.
        events: As in `baseline`.
        method: As in `baseline`.
        resource: Whose hour to explain. It may be left out if there is only one.
        at: Any time within the event hour, such as "2024-07-16 15:00".
        tz: The zone of stamps that state none, `at` among them. Without it, `at` is on the
            method's clock.
        temperature: As in `baseline`.
        on_missing: For an hour with no reduction, "null" gives a page that says which readings
            are missing, with no warning. "raise" gives an `InputError` that says the same.
        columns: As in `baseline`.

    Returns:
        An object that shows as HTML in a notebook and prints as text. Its `save(path)` writes a
        self-contained `.html` page or a `.txt` file, and its `to_html()` gives that page.
    """
    check_on_missing(on_missing)
    case = gather(
        meter, events, method, resource=resource, tz=tz, temperature=temperature, columns=columns
    )
    return explanation(case, at, on_missing)


def explanation(case: Case, at: object, on_missing: str = "null") -> Explanation:
    """Explain the event interval of a resource in which a time lies."""
    instant = case.instant(at)
    hour = case.hour_at(instant)
    if hour is None:
        raise case.outside_events(instant)
    found = page(case, hour)
    problem = next((block for block in found.lead if isinstance(block, Notice)), None)
    if problem and on_missing == "raise":
        said = printable(" ".join([f"{found.title}.", problem.text, *problem.items]))
        raise InputError(
            f"{said} To see the steps, use {option('on_missing', 'null')}.",
            code="missing_data",
        )
    return Explanation(found)
