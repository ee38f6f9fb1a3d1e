"""`drsettle demo`."""

import textwrap
from datetime import date
from pathlib import Path
from typing import Annotated

import polars as pl
from typer import Option

from drsettle._support.errors import InputError
from drsettle.cli._output import say, show, write_text

_SITE, _DAY = "plant", date(2024, 7, 16)
_WIDTH = 78


def demo(
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="Also save its report (.html), workbook or filing."),
    ] = None,
    templates: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Instead, write the example inputs here, to fill in."),
    ] = None,
) -> None:
    """Settle a synthetic summer in New York, from meter readings to bills."""
    import drsettle as dr
    from drsettle.cli._templates import COMMANDS, write_templates

    if templates is not None:
        if output is not None:
            raise InputError(
                "--templates writes inputs, and -o a result. Use one of them.", code="bad_option"
            )
        write_templates(templates)
        say(f"Wrote the example inputs to {templates}. README.txt describes them. There, try:")
        say(f"\n{COMMANDS}")
        return

    data = dr.datasets.summer()
    settlement = dr.nyiso.settle(
        data.meter, data.schedules, data.prices, loads=data.loads, congestion=data.congestion
    )
    sites = settlement.hours["resource"].n_unique()
    saved = None if output is None else settlement.save(output)

    _paragraph(
        f"In 2024, {sites} sites were scheduled to cut their load on "
        f"{data.events.height} hot afternoons. This settles their summer under NYISO "
        "Attachment R. All the data is synthetic."
    )
    _reduction(settlement.hours)
    _cost(settlement.payments)
    _bills(settlement.bills)
    _paragraph("Your own data: drsettle baseline METER EVENTS --method nyiso-ecbl")
    if saved is not None:
        hint = "\nOpen it in a browser, and follow any amount down to its readings."
        write_text(f"Wrote {saved.resolve()}" + hint * (saved.suffix.lower() == ".html"))


def _reduction(hours: pl.DataFrame) -> None:
    event = hours.filter(pl.col("resource") == _SITE, pl.col("start").dt.date() == _DAY)
    _step(
        "1. How much load was cut?",
        "The baseline is a site's usual load: the middle of its last ten weekdays, adjusted to "
        f"that morning's use. For the {_SITE} on {_DAY.day} {_DAY:%B}, with a factor of "
        f"{event['factor'][0]:.3f}, in kWh:",
        event.select(
            pl.col("start").dt.to_string("%H:%M").alias("hour"),
            pl.col("baseline_kwh", "adjusted_kwh", "metered_kwh", "reduction_kwh").name.map(
                lambda name: name.removesuffix("_kwh")
            ),
        ),
        digits=1,
    )


def _cost(costs: pl.DataFrame) -> None:
    sites = costs.group_by(pl.col("resource").alias("site"), "zone", maintain_order=True).agg(
        (pl.col("reduction_kwh").sum() / 1000).alias("cut MWh"),
        (pl.col("paid_kwh").sum() / 1000).alias("paid MWh"),
        (pl.col("cost") - pl.col("initiation_cost")).sum().alias("energy $"),
        pl.col("initiation_cost").sum().alias("initiation $"),
        pl.col("cost").sum().alias("cost $"),
    )
    _step(
        "2. What did it cost?",
        "Each hour's reduction is paid the day-ahead price, up to the amount scheduled, and a "
        "site is repaid its cost of initiating the cut. For the whole summer:",
        sites,
    )


def _bills(bills: pl.DataFrame) -> None:
    months = bills.sort("period").with_columns(pl.col("period").dt.to_string("%b"))
    table = months.pivot("period", index="customer", values="charge").sort("customer")
    _step(
        "3. Who pays?",
        "Customers share each hour's cost by their load, except while congestion cuts them off "
        "from the site. Their monthly bills, in dollars:",
        table.with_columns(total=pl.sum_horizontal(pl.exclude("customer"))),
    )
    total = bills["charge"].sum()
    _paragraph(f"Each month's bills add up to its cost, to the cent: ${total:,.2f} in all.")


def _step(title: str, text: str, table: pl.DataFrame, *, digits: int = 2) -> None:
    from rich.console import Console

    Console(highlight=False).print(title, style="bold")
    _paragraph(text)
    show(table, digits=digits)
    print()


def _paragraph(text: str) -> None:
    print(textwrap.fill(text, _WIDTH), end="\n\n")
