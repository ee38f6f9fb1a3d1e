"""`drsettle check`."""

from typing import Annotated, Any

from typer import Exit, Option

from drsettle.cli._meter import reads_meter
from drsettle.cli._options import Clock, Columns, Meter, Output, Tz, column_map
from drsettle.cli._output import emit, say


def _threshold(text: str) -> Any:
    return Option(help=text, rich_help_panel="Thresholds")


@reads_meter
def check(
    meter: Meter,
    events: Annotated[
        str | None, Option(help="Events, in whose hours a low or zero load is no fault.")
    ] = None,
    totals: Annotated[
        str | None, Option(help="Register or billed totals: resource, start, end and kwh.")
    ] = None,
    tz: Tz = None,
    clock: Clock = None,
    skip: Annotated[
        list[str] | None, Option(metavar="CHECK", help="A check to leave out. May be repeated.")
    ] = None,
    columns: Columns = None,
    output: Output = None,
    high_kw: Annotated[float | None, _threshold("The highest plausible load.")] = None,
    low_kw: Annotated[float | None, _threshold("The lowest plausible load.")] = None,
    range_ratio: Annotated[float, _threshold("How far past its usual range a load may go.")] = 3,
    spike_ratio: Annotated[float, _threshold("A spike's height, in usual daily peaks.")] = 1.5,
    zero_hours: Annotated[float, _threshold("The shortest run of zeros to report.")] = 0,
    stuck_hours: Annotated[float, _threshold("The shortest run of one value to report.")] = 6,
    habit_share: Annotated[float, _threshold("The share of days that makes a habit.")] = 0.25,
    sum_tolerance: Annotated[float, _threshold("The share by which a sum may differ.")] = 0.01,
) -> None:
    """Check meter data for gaps, repeats and implausible values. Exits with 1 on findings."""
    from drsettle.quality import check_meter

    found = check_meter(
        meter,
        events=events,
        totals=totals,
        tz=tz,
        clock=clock,
        high_kw=high_kw,
        low_kw=low_kw,
        range_ratio=range_ratio,
        spike_ratio=spike_ratio,
        zero_hours=zero_hours,
        stuck_hours=stuck_hours,
        habit_share=habit_share,
        sum_tolerance=sum_tolerance,
        skip=skip or (),
        columns=column_map(columns),
    )
    emit(found, output)
    counts = found["check"].value_counts().sort("check").rows()
    listed = ", ".join(f"{count:,} {name}" for name, count in counts)
    say(f"Findings: {listed or 'none'}.")
    if totals is None and "sum" not in (skip or ()):
        say("The sum check was not made. It needs --totals.")
    if counts:
        raise Exit(1)
