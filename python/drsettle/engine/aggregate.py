"""Sites enrolled together as one resource."""

from drsettle._support.findings import reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine.meter import hourly
from drsettle.io import Column, Schema, load, load_meter

MEMBERS = Schema("members", (Column("resource", "id"), Column("group", "id")))


@reports
def aggregate(meter: TableLike, members: TableLike, *, tz: str | None = None) -> Frame:
    """Sum the hourly load of sites that are enrolled together as one resource.

    Do this before `baseline`: the baseline of a sum is not the sum of baselines.

    Args:
        meter: Readings of the sites. Their intervals may differ.
        members: `resource` and the `group` that it belongs to. A site that is in no group comes
            through under its own name.
        tz: The zone of stamps that state none.

    Returns:
        A meter of hours: `resource` (the group), `start`, `kwh`, and `estimated` if the sites
        have that column. `kwh` is null for an hour that any member lacks.
    """
    table = load_meter(meter, tz=tz)
    clock = getattr(table.frame.schema["start"], "time_zone", None) or "UTC"
    sums = hourly(table, tz=tz, clock=clock, members=load(members, MEMBERS))
    return like(meter, sums if "estimated" in table.frame.columns else sums.drop("estimated"))
