"""Program charges by zone and customer."""

import polars as pl
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from drsettle._support.findings import reports
from drsettle._support.table import TableLike
from drsettle.engine.settled import Holder, result_in
from drsettle.io import Column, Schema, load
from drsettle.plot import _style

_CHARGES = Schema(
    "charges",
    (Column("customer", "id"), Column("zone", "id"), Column("charge", "number")),
    partial=True,
)
_ZONES = {
    "A": "West",
    "B": "Genesee",
    "C": "Central",
    "D": "North",
    "E": "Mohawk Valley",
    "F": "Capital",
    "G": "Hudson Valley",
    "H": "Millwood",
    "I": "Dunwoodie",
    "J": "New York City",
    "K": "Long Island",
}


@reports
def who_pays(charges: "TableLike | Holder", *, ax: Axes | None = None) -> Axes:
    """Draw each zone's total charge under Attachment R 24.1, split among its customers.

    The six customers who pay most have their own colours, and any others share one.

    Args:
        charges: `customer`, `zone` and `charge` ($), as from `nyiso.allocate`, or a NYISO
            settlement. All rows are summed, so keep only the hours wanted.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: dollars, against zones.
    """
    frame = load(result_in(charges, "charges"), _CHARGES).data()
    paid = frame.group_by("customer", "zone").agg(pl.col("charge").sum())
    paid = paid.with_columns(pl.col("customer", "zone").cast(pl.String))
    zones = paid.group_by("zone").agg(pl.col("charge").sum()).sort("zone")
    ax = _style.axes(ax, grid="x")
    # Credits, from negative prices, stack to the left of zero.
    right, left = dict.fromkeys(zones["zone"], 0.0), dict.fromkeys(zones["zone"], 0.0)
    places, keys = {zone: n for n, zone in enumerate(zones["zone"])}, []
    for label, colour, own in _payers(paid):
        rows = own.group_by("zone").agg(pl.col("charge").sum()).sort("zone").rows()
        for zone, charge in rows:
            side = right if charge >= 0 else left
            ax.barh(places[zone], charge, 0.7, side[zone], color=colour)
            side[zone] += charge
        keys.append(Patch(color=colour, label=label))
    decimals = 0 if max(map(abs, zones["charge"])) >= 1000 else 2
    for zone, charge in zones.rows():
        text, end = _dollars(charge, decimals), (right[zone], places[zone])
        ax.annotate(text, end, (4, 0), textcoords="offset points", va="center", fontsize="small")
    names = [f"{_ZONES[z]} ({z})" if z in _ZONES else _style.literal(z, 24) for z in places]
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(max(len(names), 4) - 0.4, -0.6)
    least, most = min(left.values()), max(right.values())
    ax.set_xlim(1.05 * least, most + (0.14 * (most - least) or 1))
    ax.xaxis.set_major_formatter(_style.thousands())
    ax.set_xlabel(r"Charge (\$)")
    ax.set_ylabel("Load zone")
    _style.legend(ax, keys)
    _style.title(ax, "Who pays, by zone", f"{_dollars(float(zones['charge'].sum()), 2)} in all")
    return ax


def _payers(paid: pl.DataFrame) -> list[tuple[str, str, pl.DataFrame]]:
    """A label, a colour and the rows for each of the largest customers, and for the rest."""
    totals = paid.group_by("customer").agg(pl.col("charge").abs().sum())
    names = totals.sort("charge", "customer", descending=[True, False])["customer"].to_list()
    payers = [
        (_style.literal(name, 28), colour, paid.filter(customer=name))
        for name, colour in zip(names, _style.COLOURS, strict=False)
    ]
    if rest := names[len(payers) :]:
        label = f"{len(rest):,} others" if len(rest) > 1 else _style.literal(rest[0], 28)
        payers.append((label, _style.GREY, paid.filter(pl.col("customer").is_in(rest))))
    return payers


def _dollars(amount: float, decimals: int) -> str:
    return f"{'−' * (round(amount, decimals) < 0)}\\${abs(amount):,.{decimals}f}"
