"""Each general operation as a line of arithmetic, or as a sentence."""

from drsettle._support.pages.blocks import Block, Formula, Text
from drsettle.audit._explain._notation import Notation, mean, operand, short
from drsettle.audit._record import Operand, Operation

_UNITS = {"metered": "kWh", "temperature": "°F"}
_SIGNS = {"sum": " + ", "product": " × ", "difference": " − ", "ratio": " ÷ "}


def worked(show: Notation, operation: Operation, label: str = "") -> list[Block]:
    """How an operation gave its result, and any remark of the engine's. Nothing if it gave none."""
    label, note = (
        label or operation.label,
        [Text(operation.note, "alert")] if operation.note else [],
    )
    if operation.result is None:
        return [*note]
    result, values = show.amount(operation.result, operation.unit), _values(operation)
    if operation.operation == "limit":
        return _limited(show, operation, result)
    if operation.operation == "highest":
        top = next(one for one in operation.operands if one.value == operation.result)
        result += f", the highest of {len(values):,} ({show.hour(top.start)})"
        return [Formula(label, "", result)]
    if operation.operation == "ratio" and round(values[1], 9) <= 0:
        return [*note]
    return [Formula(label, _operands(show, operation), result), *note]


def _values(operation: Operation) -> list[float]:
    return [one.value for one in operation.operands if one.value is not None]


def _operands(show: Notation, operation: Operation) -> str:
    kind, counted = operation.operation, [one for one in operation.operands if one.counts]
    if kind == "mean":
        by = operation.among
        ranks = {one.day: one.rank or 0 for one in by.operands} if by else {}
        counted.sort(key=lambda one: ranks.get(one.day, 0))
        return mean([_term(show, one) for one in counted])
    if kind == "weighted_mean":
        terms = " + ".join(f"{short(one.weight)} × {_term(show, one)}" for one in counted)
        return f"({terms}) ÷ {short(sum(one.weight or 0 for one in counted))}"
    if kind == "distance":
        counted.sort(key=lambda one: one.value or 0, reverse=True)
        return " − ".join(_term(show, one) for one in counted)
    if kind == "product":
        # A factor of one, such as an hour's length in hours, says nothing.
        counted = [one for one in counted if one.ref or one.label or one.value != 1]
        if len(counted) == 1:
            return _operands(show, inner) if (inner := counted[0].ref) else ""
    if kind == "sum":
        # A side sum that adds nothing, such as a band of temperature not crossed, is left out.
        counted = [one for one in counted if one.value or not (one.ref and one.ref.detail)]
    return _SIGNS[kind].join(_term(show, one, kind) for one in counted) if kind in _SIGNS else ""


def _term(show: Notation, one: Operand, within: str = "") -> str:
    """An operand's number. Within a sum or a product, a side sum is written out."""
    inner = one.ref
    if within in _SIGNS and inner and inner.detail and inner.operation in _SIGNS:
        text = _operands(show, inner)
        bare = inner.operation == "product" and within != "ratio"
        if text:
            return text if bare else f"({text})"
    return operand(show.figure(one.value, inner.unit if inner else _UNITS.get(one.source, "")))


def _limited(show: Notation, limit: Operation, result: str) -> list[Block]:
    value, low, high = limit.operands
    bounds = [show.figure(one.value, limit.unit) for one in (low, high) if one.value is not None]
    if not bounds:
        return [Formula(limit.label, "", result)]
    span = f"the limit{'s' * (len(bounds) - 1)} of {' to '.join(bounds)}"
    name = limit.label.lower()
    if round(value.value or 0, 9) == round(limit.result or 0, 9):
        return [Text(f"That is within {span}, so it is the {name}.")]
    return [Text(f"That is outside {span}, so the {name} is {result}.", "alert")]
