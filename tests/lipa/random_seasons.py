"""Seeded random seasons, with what the plain model makes of them."""

import random
from collections import defaultdict
from datetime import UTC, timedelta

import polars as pl

import drsettle as dr
from lipa.seasons import HOUR, account, day, event, events_table, meter, rate, table
from reference import lipa_payments

NAMES = "abcdef"
LENGTHS = {
    "csrp": {"planned": (4, 4, 5), "unplanned": (1, 3, 6), "test": (1, 2)},
    "dlrp": {"contingency": (4, 5, 7), "immediate": (6, 8), "test": (2,)},
}
TERMS = [
    {},
    {"method": "lipa-5-of-10"},
    {"net_metered": True},
    {"service_class": "11"},
    {"battery": True, "locked_rate": 7.77, "locked_since": "2014-08-01"},
]


def random_events(rng, times):
    """In two clusters, so that enough other days remain for baselines."""
    firsts = day("05-20") + timedelta(rng.randrange(30)), day("07-29")
    days = [first + timedelta(n) for first in firsts for n in range(6)]
    events = []
    for when in days:
        for program, kinds in LENGTHS.items():
            if rng.random() < (0.5 if program == "csrp" else 0.9):
                kind = rng.choices(list(kinds), [5, 3, 1])[0]
                start = f"{when} {rng.choice(times)}"
                area = rng.choice([None] * 5 + ["north", "south"])
                cuts = {name: rng.choice([-20, 30, 60, 90, 140, 700]) for name in NAMES}
                length = rng.choice(kinds[kind])
                events.append(event(kind, start, length, program=program, area=area, **cuts))
    return events


def random_accounts(rng):
    accounts = [account("a", 75.5), account("b", 120, "dlrp", area="south")]
    for name in NAMES[2:]:
        terms = rng.choice(TERMS) | {"area": rng.choice(["north", "south"])}
        for program in rng.choice([["csrp"], ["dlrp"], ["csrp", "dlrp"]]):
            first, second = rng.sample(["p", "returning", "volunteer"], 2)
            start, move = rng.choice(["05-01", "05-01", "06-01"]), rng.choice(["07-01", "07-31"])
            stays = [(first, {"start": start})]
            if rng.random() < 0.5:
                stays = [(first, {"start": start, "end": move}), (second, {"start": move})]
            for who, dates in stays:
                kw = 0 if who == "volunteer" else rng.choice([50, 87.5, 130])
                prior = {"prior_factor": 0.83} if who == "returning" else {}
                accounts.append(
                    account(name, kw, program, participant=who, **terms, **dates, **prior)
                )
    return accounts


def random_rates(rng):
    # Each row outranks those before it and pays more, as a step must.
    conditions = [
        ("reservation", {}),
        ("reservation", {"area": "south"}),
        ("reservation", {"min_events": 2, "voluntary": False}),
        ("reservation", {"min_events": 7, "voluntary": False}),
        ("performance", {}),
        ("performance", {"kind": "test"}),
        ("performance", {"min_hours": 5}),
        ("performance", {"min_events": 3}),
        ("performance", {"voluntary": True, "area": "north"}),
    ]
    return [
        rate(payment, mills / 1000, program, since=since, **condition)
        for program in LENGTHS
        for since in (None, day("07-31"))
        for (payment, condition), mills in zip(
            conditions, sorted(rng.sample(range(100, 5000), len(conditions))), strict=True
        )
    ]


def split(hourly, name, minutes):
    """One account's readings in shorter ones, which differ within each hour."""
    past = pl.col("past")
    parts = hourly.filter(resource=name).join(
        pl.select(past=pl.int_range(0, 60, minutes)), how="cross"
    )
    return parts.select(
        "resource",
        pl.col("start") + pl.duration(minutes=past),
        (pl.col("kwh") + (past + pl.col("start").dt.day()) % 7 * 9) * minutes / 60,
    ).sort("start")


class Season:
    def __init__(self, seed):
        rng = random.Random(seed)
        fine = seed >= 8
        times = ["12", "14", "14:30", "16", "16", "19"] + ["13:20", "15:45", "17:07"] * fine
        self.events, self.accounts = random_events(rng, times), random_accounts(rng)
        self.rates, self.test_hours_paid = random_rates(rng), rng.choice([1, 2])
        flat = meter(self.events, NAMES, first="04-15 00", last="09-01 00")
        noise = pl.Series([rng.randrange(-4000, 4000) / 100 for _ in range(flat.height)])
        exporter = pl.when(pl.col("resource") == "f").then(600).otherwise(0)
        self.meter = flat.with_columns(pl.col("kwh") + noise - exporter)
        if fine:
            minutes = {name: rng.choice([15, 15, 15, 10, 5, 30, 60]) for name in NAMES}
            self.meter = pl.concat(split(self.meter, *pair) for pair in minutes.items())
        called = [
            (a["resource"], hour)
            for a in self.accounts
            for e in self.events
            if lipa_payments.called(a, e)
            for hour in lipa_payments.intervals_of(e)
        ]
        self.elsewhere = rng.sample(called, 25)
        self.revised = {key: rng.randrange(400, 600) + 0.5 for key in rng.sample(called, 5)}
        self.requests = self.allowed_requests(rng)

    def allowed_requests(self, rng):
        """After the first cluster, each portfolio that can asks for nearly all that it may."""
        self.requests, requests = [], []
        events, months = self.expected()
        for july in (m for m in months if m["month"] == day("07-01") and m["program"] == "csrp"):
            key = {name: july[name] for name in ("participant", "program", "area")}
            own = [e for e in events if key.items() <= e.items() and e["day"] < day("07-01")]
            if own and july["contract_kw"] and own[-1]["contract_kw"] == july["contract_kw"]:
                kw = int(min(own[-1]["average_kw"], july["contract_kw"]))
                paid = [
                    m for m in months if key.items() <= m.items() and m["month"] <= july["month"]
                ]
                if all(kw >= (m["performance_factor"] or 0) * m["contract_kw"] for m in paid[-3:]):
                    late = {"received": day("07-10"), "late_data": rng.random() < 0.7}
                    requests.append(key | late | {"adjusted_kw": float(kw)})
        return requests

    def expected(self):
        loads = defaultdict(dict)
        utc = self.meter.with_columns(pl.col("start").dt.convert_time_zone("UTC"))
        for name, start, kwh in utc.iter_rows():
            loads[name][start.replace(tzinfo=UTC)] = kwh
        return lipa_payments.settle(
            loads,
            self.events,
            self.accounts,
            self.rates,
            through=day("09-01"),
            paid_elsewhere=self.elsewhere,
            adjusted_kw=self.requests,
            revised=self.revised,
            test_hours_paid=self.test_hours_paid,
        )

    def settle(self, change=lambda frame: frame, **options):
        elsewhere = [{"resource": n, "start": h, "end": h + HOUR} for n, h in self.elsewhere]
        revised = [
            {"resource": name, "start": hour, "baseline_kwh": kwh}
            for (name, hour), kwh in self.revised.items()
        ]
        tables = self.meter, events_table(self.events), table(self.accounts), table(self.rates)
        return dr.lipa.settle(
            *map(change, tables),
            paid_elsewhere=change(table(elsewhere)),
            revised_baselines=change(table(revised)),
            adjusted_kw=change(table(self.requests)) if self.requests else None,
            test_hours_paid=self.test_hours_paid,
            **options,
        )
