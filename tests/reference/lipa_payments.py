"""LIPA's payments (XIII.B.9–11 and C.10–12) in exact fractions, from rows that are plain dicts."""

from collections import defaultdict
from datetime import UTC, date, timedelta
from fractions import Fraction
from math import floor

from reference.calendar import HOUR, NEW_YORK, day_of
from reference.frames import MODELS
from reference.hourly import Event, touched_hours

CUMULATIVE = ("planned", "contingency", "immediate")
CONDITIONS = ("area", "kind", "voluntary", "min_events", "min_hours")


def exact(number):
    return Fraction(str(round(number, 9)))


def cents(amount):
    return Fraction(floor(amount * 100 + Fraction(1, 2)), 100)


def mean(values):
    return sum(values) / len(values)


def enrolled(account, day):
    return account["start"] <= day < (account.get("end") or date.max)


def date_of(event):
    return day_of(event["start"], NEW_YORK)


def hours_of(event):
    return sorted(touched_hours([Event(event["start"], event["end"])]))


def called(account, event):
    return (
        account["program"] == event["program"]
        and event.get("area") in (None, account["area"])
        and enrolled(account, date_of(event))
    )


def rate_for(rates, payment, day, facts):
    """The most specific matching row of the latest Statement."""
    rows = [r for r in rates if r["program"] == facts["program"] and (r.get("since") or day) <= day]
    latest = max(r.get("since") or date.min for r in rows)
    rows = [r for r in rows if (r.get("since") or date.min) == latest and r["payment"] == payment]

    def matches(row):
        increase = (row["program"], payment, row.get("min_events")) == ("dlrp", "reservation", 7)
        return (
            all(row.get(name) in (None, facts.get(name)) for name in CONDITIONS[:3])
            and (row.get("min_events") or 0) <= facts["sustained" if increase else "events"]
            and (row.get("min_hours") or 0) <= facts.get("hours", 0)
        )

    def rank(row):
        conditions = sum(row.get(name) is not None for name in CONDITIONS)
        return conditions, row.get("min_events") or 0, row.get("min_hours") or 0

    return exact(max(filter(matches, rows), key=rank)["rate"])


def account_hours(loads, events, accounts, paid_elsewhere, revised):
    """(resource, program, hour) to the relief that counts, the relief that is paid, and whether any
    could be."""
    found = {}
    for account in accounts:
        name = account["resource"]
        rows = [a for a in accounts if a["resource"] == name]
        seen = [e for e in events if any(called(row, e) for row in rows)]
        default = "lipa-10-day-weather" if account.get("net_metered") else "lipa-5-of-10-weather"
        model = MODELS[account.get("method") or default]
        computed = model(loads[name], [Event(e["start"], e["end"]) for e in seen])
        cbls = {row["start"]: row["adjusted_kwh"] for row in computed}
        csrp_hours = {hour for e in seen if e["program"] == "csrp" for hour in hours_of(e)}
        buy_back = account.get("service_class") == "11"
        for hour in (hour for e in seen if called(account, e) for hour in hours_of(e)):
            cbl = revised.get((name, hour), cbls[hour])
            relief = paid = (max(cbl, 0) if buy_back else cbl) - loads[name][hour]
            if (name, hour) in paid_elsewhere:
                paid = max(relief - abs(cbl), 0) if buy_back else 0
            if account["program"] == "dlrp" and hour in csrp_hours:
                paid = 0
            payable = buy_back or (name, hour) not in paid_elsewhere
            payable &= account["program"] == "csrp" or hour not in csrp_hours
            found[name, account["program"], hour] = relief, paid, payable
    return found


def ratio_of(event, whole, contract):
    """`whole` is the relief of each whole hour."""
    values = [
        kwh
        for hour, kwh in whole.items()
        if event["program"] == "csrp" or hour.astimezone(NEW_YORK).hour >= 6
    ]
    if event["kind"] == "unplanned" or not contract or not values:
        return None
    if event["kind"] == "immediate":
        values = max((values[n : n + 4] for n in range(max(len(values[:6]) - 3, 1))), key=sum)
    elif event["kind"] != "test":
        values = values[:4]
    return min(max(exact(sum(values)) / len(values) / contract, 0), 1)


def settle_events(members, events, by_hour, rates, test_hours_paid):
    rows = []
    for event in sorted(events, key=lambda e: e["start"].astimezone(UTC)):
        present = [a for a in members if called(a, event)]
        if not present:
            continue
        contract, hours = sum(exact(a["contract_kw"]) for a in present), hours_of(event)
        lines = {h: [by_hour[a["resource"], a["program"], h] for a in present] for h in hours}
        relief = {hour: sum(kwh for kwh, *_ in lines[hour]) for hour in hours}
        whole = {h: relief[h] for h in hours if event["start"] <= h <= event["end"] - HOUR}
        kwh = max(exact(sum(paid for hour in hours for _, paid, _ in lines[hour])), 0)
        if event["kind"] == "test":
            kw = min(kwh / len(hours), contract) if contract else kwh / len(hours)
            kwh = kw * min(test_hours_paid, len(hours))
            payable = sum(
                exact(a["contract_kw"]) * by_hour[a["resource"], a["program"], hour][2]
                for a in present
                for hour in hours
            )
            kwh = min(kwh, payable) if contract else kwh
        row = {
            **event,
            "area": present[0]["area"],
            "day": date_of(event),
            "contract_kw": contract,
            "voluntary": not contract,
            "hours": (event["end"] - event["start"]) / HOUR,
            "relief_kwh": sum(relief.values()),
            "average_kw": mean(list((whole or relief).values())),
            "ratio": ratio_of(event, whole, contract),
            "four_hours": "++++" in "".join("+" if v > 1e-9 else "-" for v in whole.values()),
        }
        rows.append(row)
        row["events"] = len(cumulative(rows, row["day"].year))
        row["rate"] = rate_for(rates, "performance", row["day"], row)
        row["payment"] = cents(row["rate"] * kwh)
    return rows


def cumulative(rows, year):
    return [row for row in rows if row["kind"] in CUMULATIVE and row["day"].year == year]


def locked_rate(account, month):
    if account.get("locked_rate") is None:
        return None
    since = account.get("locked_since") or account["start"]
    until = account.get("locked_until") or since.replace(year=since.year + 10)
    return exact(account["locked_rate"]) if since <= month < until else None


def full_reservation(members, month, rows, rates):
    """What the month pays at a factor of 1."""
    so_far = cumulative([row for row in rows if row["day"].replace(day=1) <= month], month.year)
    counts = {"events": len(so_far), "sustained": sum(row["four_hours"] for row in so_far)}
    owed = 0
    for account in members:
        if enrolled(account, month) and account["contract_kw"]:
            rate = locked_rate(account, month)
            if rate is None:
                facts = {**account, **counts, "voluntary": False}
                rate = rate_for(rates, "reservation", month, facts)
            owed += rate * exact(account["contract_kw"])
    return owed


def contract_on(members, day):
    return sum(exact(a["contract_kw"]) for a in members if enrolled(a, day))


def next_month(day):
    return (day.replace(day=1) + timedelta(days=32)).replace(day=1)


def share(request, contract):
    """A request's kW over the contract when it was made, or the present one if that is more."""
    return cents(request[0] / max(request[1], contract)) if request else 0


def settle_months(members, rows, rates, requests, through):
    """`requests` are taken to be within their bounds."""
    priors = [a["prior_factor"] for a in members if a.get("prior_factor") is not None]
    last, raised, months = (exact(priors[0]) if priors else None), None, []
    month = min(a["start"] for a in members).replace(day=1)
    while month <= through:
        factor, now = Fraction(1, 2) if last is None else last, contract_on(members, month)
        for request in requests:
            day = request["received"]
            if request.get("late_data"):
                day = max(row["day"] for row in rows if row["day"] <= day)
            asked = exact(request["adjusted_kw"]), contract_on(members, day)
            if next_month(day) == month and share(asked, now) >= max(share(raised, now), factor):
                raised = asked
        serving = any(enrolled(a, month) for a in members)
        raised = raised if serving else None
        factor = max(share(raised, now), factor)
        own = [row for row in rows if row["day"].replace(day=1) == month]
        ratios, true_up = [row["ratio"] for row in own if row["ratio"] is not None], 0
        if ratios:
            factor = cents(mean(ratios))
            if last is None:
                true_up = sum(cents(m["full"] * factor) - m["reservation"] for m in months)
            last, raised = factor, None
        if own or (serving and 5 <= month.month <= 9):
            full, contract = (
                full_reservation(members, month, rows, rates),
                contract_on(members, month),
            )
            amounts = {
                "reservation": cents(full * factor),
                "true_up": true_up,
                "performance": sum(row["payment"] for row in own),
            }
            months.append(
                {
                    "month": month,
                    "contract_kw": contract,
                    "performance_factor": factor if contract or ratios else None,
                    "full": full,
                    **amounts,
                    "total": sum(amounts.values()),
                }
            )
        month = next_month(month)
    return months


def settle(
    loads,
    events,
    accounts,
    rates,
    *,
    through,
    paid_elsewhere=(),
    adjusted_kw=(),
    revised=None,
    test_hours_paid=1,
):
    """The rows of `.events` and `.months`, for complete data and events from May to September."""
    by_hour = account_hours(loads, events, accounts, paid_elsewhere, revised or {})
    portfolios = defaultdict(list)
    for account in accounts:
        portfolios[account["participant"], account["program"], account["area"]].append(account)
    all_events, all_months = [], []
    for (participant, program, area), members in sorted(portfolios.items()):
        key = {"participant": participant, "program": program, "area": area}
        requests = [
            r
            for r in adjusted_kw
            if (r["participant"], "csrp", r["area"]) == (participant, program, area)
        ]
        rows = settle_events(members, events, by_hour, rates, test_hours_paid)
        all_events += [key | row for row in rows]
        all_months += [key | m for m in settle_months(members, rows, rates, requests, through)]
    return all_events, all_months
