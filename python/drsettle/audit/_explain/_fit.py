"""The steps of a regression: each term's part, and the fit's error on days that it did not see."""

from drsettle._support.pages.blocks import Block, Section, Text, table_of
from drsettle.audit._explain._notation import Notation, fixed
from drsettle.audit._record import Operand, Operation, Record


def fit_steps(show: Notation, record: Record, baseline: Operation) -> list[Section]:
    """The steps that come before the reduction."""
    fit: list[Block] = [Text(baseline.rule)]
    if baseline.note:
        fit.append(Text(baseline.note, "alert"))
    if baseline.result is None:
        return [Section("Fit the model", fit)]
    return [
        Section("Fit the model", fit),
        Section("Add up the parts", _parts(show, baseline)),
        Section("Try it on held-out days", _held_out(show, record, baseline)),
    ]


def _parts(show: Notation, baseline: Operation) -> list[Block]:
    total = baseline if baseline.operation == "sum" else _sources(baseline)[0]
    rows = [_part(show, part) for part in baseline.parts()]
    last = {"Term": total.label, "Part (kWh)": show.number(total.result)}
    caption = "A term's part is its departure from the usual, times its fitted coefficient."
    blocks: list[Block] = [Text(caption), table_of(rows, totals=[last])]
    if total is not baseline:
        blocks.append(
            Text("No reading that was fitted is negative, so the baseline is zero.", "alert")
        )
    return blocks


def _part(show: Notation, part: Operation) -> dict[str, str]:
    departure = coefficient = ""
    if part.operation == "product":
        term = _sources(part)[0]
        departure = f"{show.in_column(term.result, term.unit)} {term.unit}"
        coefficient = fixed(part.operands[1].value or 0, 4)
    cells = {"Term": part.label, "Departure": departure, "Coefficient": coefficient}
    return cells | {"Part (kWh)": show.number(part.result)}


def _held_out(show: Notation, record: Record, baseline: Operation) -> list[Block]:
    key = baseline.resource, baseline.period_start or 0
    bias, rmse = record.giving("held_out_bias", *key), record.giving("held_out_rmse", *key)
    if not (bias and rmse):
        return [Text("No like day of the six weeks before has the readings for a trial.", "alert")]
    noun = show.case.noun
    text = (
        "The period's times on the latest like days were each predicted by a fit of their own, as "
        f"if they had been an event. The table gives means for one {noun}, and an error is the "
        "baseline less the metered load. Errors on an extreme day can be larger."
    )
    days = table_of([_day(show, day) for day in bias.operands])
    summary = (
        f"Over these {len(bias.operands)} days the mean error is {show.kwh(bias.result)}, and the "
        f"root mean square error of one {noun} is {show.kwh(rmse.result)}."
    )
    return [Text(text), days, Text(summary)]


def _day(show: Notation, day: Operand) -> dict[str, str]:
    means = {f"{mean.label} (kWh)": show.number(mean.result) for mean in _sources(day.ref)}
    return {"Day": show.day(day.day), **means, "Error (kWh)": show.number(day.value)}


def _sources(operation: Operation | None) -> list[Operation]:
    return [one.ref for one in operation.operands if one.ref] if operation else []
