"""Where someone else's figures differ from ours, by how much, and why."""

from drsettle.reconciliation._reconcile import reconcile
from drsettle.reconciliation._reconciliation import Reconciliation

__all__ = ["Reconciliation", "reconcile"]
