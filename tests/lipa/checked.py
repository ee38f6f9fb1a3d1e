"""Small tables for the checks. Each row is sound unless a test says otherwise."""

from datetime import date

import polars as pl

import drsettle as dr

SOUND = {
    "resource": "a",
    "participant": "p",
    "program": "csrp",
    "area": "north",
    "contract_kw": 100.0,
    "start": "2024-05-01",
    "rate_code": "281",
    "voltage": "secondary",
    "direct_load_control": False,
    "applied": "2024-03-15",
    "metered_since": "2020-01-01",
    "generator": "none",
}


def table(usual, *rows):
    return pl.DataFrame([usual | row for row in rows], infer_schema_length=None)


def enrollments(*rows):
    return table(SOUND, *rows)


def check(*rows, **options):
    return dr.lipa.check_enrollments(enrollments(*rows), **options)


def cited(findings):
    return findings.select("check", "section").rows()


def day(text):
    return date.fromisoformat(text)
