"""LIPA's payments (XIII.B.9–11 and C.10–12) in exact fractions, from rows that are plain dicts."""

from collections import defaultdict
from datetime import UTC, date, timedelta
from fractions import Fraction
from math import floor

from reference.calendar import HOUR, NEW_YORK, day_of
from reference.frames import MODELS
from reference.hourly import Event, clock_hour, periods, touched_hours

STEPS = [timedelta(minutes=n) for n in (60, 30, 20, 15, 10, 5)]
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


def intervals_of(event, step=HOUR):
    return sorted(touched_hours([Event(event["start"], event["end"])], step))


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


class Inputs:
    """Each account's relief. `loads` has its readings by their starts, all of one length."""

    def __init__(self, loads, events, accounts, paid_elsewhere, revised):
        self.loads, self.events, self.accounts = loads, events, accounts
        self.paid_elsewhere, self.revised, self.known = paid_elsewhere, revised, {}
        self.length = {name: min(sorted(load)[1:]) - min(load) for name, load in loads.items()}

    def calls(self, name):
        rows = [a for a in self.accounts if a["resource"] == name]
        return [(a, e) for a in rows for e in self.events if called(a, e)]

    def same_period(self, name, event):
        own = [e for _, e in self.calls(name)]
        runs = periods([Event(e["start"], e["end"]) for e in own])
        run = next(run for run in runs if intervals_of(event)[0] in run)
        return [e for e in own if intervals_of(e)[0] in run]

    def step(self, account, event):
        """The length of the intervals on which the account's portfolio settles the event."""
        key = ("participant", "program", "area")
        peers = [a for a in self.accounts if all(a[k] == account[k] for k in key)]
        names = [a["resource"] for a in peers if called(a, event)]
        edges = [e[k] for n in names for e in self.same_period(n, event) for k in ("start", "end")]
        given = [s for s in STEPS if not any(s % self.length[name] for name in names)]
        fitting = [s for s in given if not any((t - clock_hour(t)) % s for t in edges)]
        return fitting[0] if fitting else given[-1]

    def baselines(self, account, step):
        """The account's load and its CBL, by interval."""
        name = account["resource"]
        default = "lipa-10-day-weather" if account.get("net_metered") else "lipa-5-of-10-weather"
        method = account.get("method") or default
        if (name, method, step) not in self.known:
            load = defaultdict(float)
            for start, kwh in self.loads[name].items():
                load[start - (start - clock_hour(start)) % step] += kwh
            seen = [Event(e["start"], e["end"]) for _, e in self.calls(name)]
            rows = MODELS[method](dict(load), seen, step=step)
            self.known[name, method, step] = load, {r["start"]: r["adjusted_kwh"] for r in rows}
        return self.known[name, method, step]

    def lines(self, account, event, step):
        """For each interval: the relief that counts, that which is paid, and if any could be."""
        name, buy_back = account["resource"], account.get("service_class") == "11"
        load, cbls = self.baselines(account, step)
        taken = [
            (start, start + theirs)
            for a, e in self.calls(name)
            if (e["program"], e["start"]) < (event["program"], event["start"])
            and abs(e["start"] - event["start"]) < 24 * HOUR
            for theirs in [self.step(a, e)]
            for start in intervals_of(e, theirs)
        ]
        for start in intervals_of(event, step):
            hour = name, clock_hour(start)
            cbl = self.revised[hour] * (step / HOUR) if hour in self.revised else cbls[start]
            relief = (max(cbl, 0) if buy_back else cbl) - load[start]
            if any(begin < start + step and start < end for begin, end in taken):
                yield relief, 0, False
            elif hour in self.paid_elsewhere:
                yield relief, max(relief - abs(cbl), 0) if buy_back else 0, buy_back
            else:
                yield relief, relief, True


def ratio_of(event, whole, contract, per_hour):
    """`whole` is the relief of each whole interval."""
    values = [
        kwh
        for start, kwh in whole.items()
        if event["program"] == "csrp" or start.astimezone(NEW_YORK).hour >= 6
    ]
    if event["kind"] == "unplanned" or not contract or not values:
        return None
    runs = [values[hour * per_hour :][: 4 * per_hour] for hour in range(3)]
    if event["kind"] == "immediate":
        values = max((run for run in runs if len(run) == len(runs[0])), key=sum)
    elif event["kind"] != "test":
        values = runs[0]
    return min(max(exact(sum(values)) * per_hour / len(values) / contract, 0), 1)


def settle_events(members, inputs, rates, test_hours_paid):
    rows = []
    for event in sorted(inputs.events, key=lambda e: e["start"].astimezone(UTC)):
        present = [a for a in members if called(a, event)]
        if not present:
            continue
        step = inputs.step(present[0], event)
        starts, per_hour = intervals_of(event, step), HOUR // step
        kws = [exact(a["contract_kw"]) for a in present]
        lines, contract = [list(inputs.lines(a, event, step)) for a in present], sum(kws)
        relief = {start: sum(own[n][0] for own in lines) for n, start in enumerate(starts)}
        whole = {t: relief[t] for t in starts if event["start"] <= t <= event["end"] - step}
        values = list(whole.values())
        hourly = [sum(values[n * per_hour :][:per_hour]) for n in range(len(values) // per_hour)]
        kwh = max(exact(sum(paid for own in lines for _, paid, _ in own)), 0)
        if event["kind"] == "test":
            hours = Fraction(len(starts), per_hour)
            kw = min(kwh / hours, contract) if contract else kwh / hours
            kwh = kw * min(test_hours_paid, hours)
            payable = sum(kw * line[2] for kw, own in zip(kws, lines, strict=True) for line in own)
            kwh = min(kwh, payable / per_hour) if contract else kwh
        row = {
            **event,
            "area": present[0]["area"],
            "day": date_of(event),
            "contract_kw": contract,
            "voluntary": not contract,
            "hours": (event["end"] - event["start"]) / HOUR,
            "relief_kwh": sum(relief.values()),
            "average_kw": mean(list((whole or relief).values())) * per_hour,
            "ratio": ratio_of(event, whole, contract, per_hour),
            "four_hours": "++++" in "".join("+" if v > 1e-9 else "-" for v in hourly),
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
    inputs = Inputs(loads, events, accounts, paid_elsewhere, revised or {})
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
        rows = settle_events(members, inputs, rates, test_hours_paid)
        all_events += [key | row for row in rows]
        all_months += [key | m for m in settle_months(members, rows, rates, requests, through)]
    return all_events, all_months
