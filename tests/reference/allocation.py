"""Attachment R 24.1 in exact fractions, with its four equations written out line by line."""

from collections import defaultdict
from datetime import UTC
from fractions import Fraction
from math import floor
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")

#: For a customer in these zones, the zones over which lines a1 to a8 sum cost and load.
EQUATIONS = {
    "ABCDE": "ABCDEFGHIJK ABCDE ABCDEFGHIK ABCDEFGHIJ ABCDE ABCDE ABCDEFGHI ABCDE",
    "FGHI": "ABCDEFGHIJK FGHIJK ABCDEFGHIK ABCDEFGHIJ FGHIK FGHIJ ABCDEFGHI FGHI",
    "J": "ABCDEFGHIJK FGHIJK J ABCDEFGHIJ J FGHIJ J J",
    "K": "ABCDEFGHIJK FGHIJK ABCDEFGHIK K FGHIK K K K",
}


def exact(number):
    """The decimal that was written, which a float only comes close to."""
    return Fraction(str(number))


def charges(costs, loads, fractions, *, daily=False, supply=None):
    """Each charge, by customer, zone and UTC start.

    Args:
        costs: (zone, start, dollars) rows.
        loads: (customer, zone, start, mwh, wny_mwh) rows.
        fractions: Gives a1 to a4, or a1 to a8, for a New York date.
        supply: Western New York's output by UTC start.
    """

    def period(start):
        return (start.astimezone(NEW_YORK).replace(hour=0) if daily else start).astimezone(UTC)

    cost, zone_load, load = defaultdict(Fraction), defaultdict(Fraction), defaultdict(Fraction)
    for zone, start, dollars in costs:
        cost[zone, period(start)] += exact(dollars)
    with_cost = {start for (_, start), dollars in cost.items() if dollars}
    for customer, zone, start, mwh in _less_western_new_york(loads, supply):
        load[customer, zone, period(start)] += mwh
        zone_load[zone, period(start)] += mwh

    result = {}
    for (customer, zone, start), load_m in load.items():
        if start not in with_cost:
            continue
        a = [exact(value) for value in fractions(start.astimezone(NEW_YORK).date())]
        lines = next(lines for zones, lines in EQUATIONS.items() if zone in zones).split()
        charge = Fraction()
        for a_n, zones in zip(a, lines, strict=False):
            their_cost = sum(cost[z, start] for z in zones)
            if a_n and their_cost:
                their_load = sum(zone_load[z, start] for z in zones)
                charge += a_n / sum(a) * their_cost * load_m / their_load
        result[customer, zone, start] = charge
    return result


def _less_western_new_york(loads, supply):
    served = defaultdict(Fraction)
    for _, _, start, _, wny_mwh in loads:
        served[start.astimezone(UTC)] += exact(wny_mwh)
    for customer, zone, start, mwh, wny_mwh in loads:
        hour, excluded = start.astimezone(UTC), exact(wny_mwh)
        if excluded and served[hour] > exact(supply[hour]):
            excluded *= exact(supply[hour]) / served[hour]
        yield customer, zone, start, exact(mwh) - excluded


def cents(owed):
    """One period's bills in whole cents by customer, by largest remainder."""
    total = 100 * sum(owed.values())
    total = floor(abs(total) + Fraction(1, 2)) * (1 if total >= 0 else -1)
    bills = {customer: floor(100 * dollars) for customer, dollars in owed.items()}
    by_loss = sorted(owed, key=lambda customer: (bills[customer] - 100 * owed[customer], customer))
    for customer in by_loss[: total - sum(bills.values())]:
        bills[customer] += 1
    return bills
