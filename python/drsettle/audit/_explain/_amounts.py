"""The steps from an amount down to its hours."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from drsettle._support.pages import words
from drsettle._support.pages.blocks import (
    Block,
    Cell,
    Figure,
    Formula,
    Link,
    Section,
    Table,
    Text,
    table_of,
)
from drsettle.audit._explain._notation import operand
from drsettle.engine.derivation import Derivation

_SIGNS = {"sum": "+", "difference": "−", "product": "×", "ratio": "÷"}
_WORDS = {"least": "the least of", "greatest": "the greatest of"}
#: More terms than this go in a table, of which only so many rows are shown.
_MOST_TERMS, _MOST_ROWS = 4, 48
_MOST_STEPS = 60
#: A report's panel lists more.
_MOST_PANEL_ROWS = 200
#: What opens from a term in a report.
Opens: TypeAlias = Callable[[Derivation], Link | None]


def shown(figure: Derivation) -> str:
    """A value with its unit. Only a rounded one stops at two decimals, so that sums check."""
    value, unit = figure.value, figure.unit
    if value is None:
        return words.UNKNOWN
    if unit.startswith("$"):
        return words.dollars(value, 4) + unit[1:]
    if (value, unit) == (1, "hours"):
        return "1 hour"
    whole = value == round(value) and unit in ("", "hours") and figure.cell is None
    return f"{words.number(value, 0 if whole else 2, 4 if unit else 6)} {unit}".rstrip()


def equation(amount: Derivation, opens: Opens = lambda term: None) -> list[Figure]:
    """The terms that head a page, which end in the amount."""
    terms = amount.operands
    if amount.operation not in _SIGNS or not 1 < len(terms) <= _MOST_TERMS:
        return [headline(amount)]
    signs = ["", *[_SIGNS[amount.operation]] * (len(terms) - 1)]
    parts = (Figure(t.label, shown(t), s, opens(t)) for t, s in zip(terms, signs, strict=True))
    return [*parts, headline(amount, "=")]


def headline(amount: Derivation, sign: str = "") -> Figure:
    """The figure that a page is about, with dollars to the cent."""
    text = words.dollars(amount.value) if amount.unit == "$" else shown(amount)
    return Figure(amount.label, text, sign)


def steps(amount: Derivation) -> list[Section]:
    """A step for the amount, and then for each settled figure behind it, depth first."""
    found: list[Section] = []
    waiting, seen = [amount], {amount}
    while waiting and len(found) < _MOST_STEPS:
        figure = waiting.pop()
        lines = list(_lines(figure))
        blocks = [block for line in lines for block in worked_out(line)]
        found.append(Section(figure.label, blocks, figure.section))
        further = (t for line in lines for t in line.operands if t.operands and has_step(t))
        new = [term for term in dict.fromkeys(further) if term not in seen]
        seen.update(new)
        waiting += reversed(new)
    if waiting:
        text = f"{words.counted(len(waiting), 'figure')} behind these can be explained one by one."
        found.append(Section("Further figures", [Text(text)]))
    return found


def has_step(figure: Derivation) -> bool:
    """Whether it is a figure of the results or of the tariff, and not a subtotal."""
    return bool(figure.cell or figure.section)


def _lines(figure: Derivation) -> Iterator[Derivation]:
    """A figure, after its subtotals."""
    for term in figure.operands[:_MOST_ROWS]:
        if term.operands and not has_step(term):
            yield from _lines(term)
    yield figure


def worked_out(figure: Derivation, opens: Opens | None = None) -> Iterator[Block]:
    """A figure's rule, its terms and its arithmetic."""
    terms = figure.operands
    if figure.rule:
        yield Text(figure.rule)
    parts = len(terms) > 1 or any(term.operation == "hour" for term in terms)
    if (parts and figure.operation in ("sum", "mean")) or (opens and any(map(opens, terms))):
        yield _table(terms, opens)
    else:
        notes = (t for t in terms if t.rule and not t.operands)
        yield from (Text(f"{t.label}: {t.rule}", "quiet") for t in notes)
    yield Formula(figure.label, arithmetic(figure), shown(figure))


def _table(terms: tuple[Derivation, ...], opens: Opens | None) -> Table:
    most = _MOST_PANEL_ROWS if opens else _MOST_ROWS
    rows: list[tuple[Cell | str, ...]] = [
        (t.label, Cell(shown(t), opens(t) if opens else None), "" if t.operands else t.rule)
        for t in terms[:most]
    ]
    if len(terms) > most:
        rows.append((f"and {len(terms) - most:,} more", "", ""))
    cells = [dict(zip(("Part", "Figure", "Note"), row, strict=True)) for row in rows]
    return table_of(cells, words=["Note"])


def arithmetic(figure: Derivation) -> str:
    """What stands between a figure's name and its value."""
    terms, operation = [operand(shown(term)) for term in figure.operands], figure.operation
    if len(terms) < 2:
        # A figure that is only passed on is named, and one that is rounded is shown.
        rounded = figure.places is not None
        text = "".join(terms if rounded else (one.label for one in figure.operands))
    elif len(terms) > _MOST_TERMS and operation in ("sum", "mean"):
        text = f"the {operation} of {len(terms):,} parts"
    elif operation == "mean":
        text = f"({' + '.join(terms)}) ÷ {len(terms)}"
    elif operation in _WORDS:
        text = f"{_WORDS[operation]} {', '.join(terms[:-1])} and {terms[-1]}"
    else:
        text = f" {_SIGNS[operation]} ".join(terms)
    if text and figure.places is not None:
        text += ", to the cent" if figure.unit == "$" else f", to {figure.places} places"
    return text
