"""LIPA's Dynamic Load Management programs (Tariff for Electric Service, XIII)."""

from drsettle.lipa._checks import check_enrollments, check_events
from drsettle.lipa._remedies import data_review, lost_reservation_payments
from drsettle.lipa._settle import settle
from drsettle.lipa._settlement import Settlement
from drsettle.lipa._trigger import trigger_days

__all__ = [
    "Settlement",
    "check_enrollments",
    "check_events",
    "data_review",
    "lost_reservation_payments",
    "settle",
    "trigger_days",
]
