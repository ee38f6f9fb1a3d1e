"""A dispute speaks of what was overpaid, and a resettlement of what was gained."""

from collections.abc import Mapping
from dataclasses import dataclass

from drsettle.reconciliation._kinds import unit_of


@dataclass(frozen=True)
class Wording:
    """The words of a report. The tables of the result keep their own names and signs."""

    title: str
    #: What the reported and the recomputed side are called.
    sides: tuple[str, str]
    #: The heading of a difference, its definition, and its sign against reported less recomputed.
    change: str
    definition: str
    sign: int
    #: The words for more and for less on the reported side: of a payment, and of anything else.
    paid: tuple[str, str]
    stated: tuple[str, str]
    statuses: Mapping[str, str]

    def directions(self, column: str) -> tuple[str, str]:
        """The words for more and for less of an amount on the reported side."""
        # A customer whose charge rises has gained nothing.
        is_paid = unit_of(column) == "$" and (column != "charge" or self.sign > 0)
        return self.paid if is_paid else self.stated

    def name(self, side: str) -> str:
        """What "reported" or "recomputed" is called."""
        return self.sides[side == "recomputed"]


DISPUTE = Wording(
    "Reconciliation",
    ("Reported", "Recomputed"),
    "Difference",
    "reported less recomputed",
    1,
    ("overpaid", "underpaid"),
    ("overstated", "understated"),
    {
        "differs": "beyond the tolerance",
        "only_reported": "only reported",
        "only_recomputed": "only recomputed",
        "blank_reported": "blank as reported",
        "blank_recomputed": "blank as recomputed",
    },
)
RESETTLEMENT = Wording(
    "Resettlement",
    ("Before", "After"),
    "Change",
    "after less before",
    -1,
    ("lost", "gained"),
    ("less", "more"),
    {
        "differs": "changed",
        "only_reported": "removed",
        "only_recomputed": "added",
        "blank_reported": "blank before",
        "blank_recomputed": "blank after",
    },
)
