"""What `reconcile` returns."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from drsettle._support.files import as_path, is_text_file, whole
from drsettle._support.findings import reports
from drsettle._support.pages.html import as_fragment, as_page
from drsettle._support.pages.text import as_text
from drsettle._support.table import Frame
from drsettle.reconciliation._outcome import Outcome
from drsettle.reconciliation._page import brief, page
from drsettle.reconciliation._summary import sentences

#: A sentence stays on one line, for the terminal to wrap.
_WIDTH = 240


@dataclass(frozen=True, repr=False, eq=False)
class Reconciliation:
    """Where two statements differ. It displays as a report.

    Attributes:
        differences: A row for each figure that does not agree, sorted by the tables' keys. After
            those come `column` (the figure's name), `reported`, `recomputed`, `difference`
            (reported less recomputed), `status` (`differs`, `only_reported`, `only_recomputed`,
            `blank_reported` or `blank_recomputed`), `cause` (the likely mistakes that reproduce
            the row, joined by " or ") and `detail` (the same in words). Between two settlements
            it begins with `table`, and has the keys of all their tables.
        totals: A row for each `column` of amounts, in its own unit. `compared`, `differing` and
            `not_compared` count rows. `reported` and `recomputed` are sums over the compared rows.
            `overpaid` sums the differences beyond the tolerance where more was reported,
            `underpaid` those where less was, and `net` is the first less the second.
            `unmatched_reported` and `unmatched_recomputed` sum the figures that the other side
            lacks, which are in no other total.
        causes: A row for each likely `cause`, and one for the `unexplained`: the `rows` that it
            reproduces, those that it `alone` does, their `net` difference in the last amount, and
            `detail`.
        left_out: The names of the figures that only one side has, under `"reported"` and
            `"recomputed"`.
        inputs: Between two settlements, a row for each input that differs: `table`, `resource`,
            `start`, `row` (any other keys), `column`, `reported` and `recomputed` as text, and
            `status`. Otherwise None.
        events: Between two settlements, a row for each event that differs: its ids and `start`,
            `reported_kwh`, `recomputed_kwh` and `gain_kwh` (the second less the first), and the
            same in `dollars` if both have them. Otherwise None.
    """

    differences: Frame
    totals: Frame
    causes: Frame
    left_out: dict[str, list[str]]
    inputs: Frame
    events: Frame
    _outcome: Outcome = field(kw_only=True)

    @property
    def agrees(self) -> bool:
        """Whether both sides have the same rows, and every figure is within its tolerance."""
        return len(self.differences) == 0

    @reports
    def save(self, path: str | PathLike[str]) -> Path:
        """Write a self-contained page to send with a dispute.

        Args:
            path: A `.html` file, or a `.txt` file for the same as text. It appears whole or not
                at all.

        Returns:
            Its path.
        """
        target = as_path(path)
        is_text, document = is_text_file(target), page(self._outcome)
        with whole(target) as draft:
            text = as_text(document, _WIDTH) + "\n" if is_text else as_page(document)
            draft.write_text(text, encoding="utf-8")
        return target

    def __repr__(self) -> str:
        return as_text(brief(self._outcome), _WIDTH)

    def _repr_html_(self) -> str:
        # Some notebooks read text between two dollar signs as mathematics, unless tags part them.
        return as_fragment(brief(self._outcome)).replace("$", "<span>$</span>")

    def _summary(self) -> list[str]:
        """What was found, in a few sentences."""
        return sentences(self._outcome)
