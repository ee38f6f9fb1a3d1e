"""The steps from an amount down to its hours."""

from collections.abc import Iterator

from drsettle._support.pages import words
from drsettle._support.pages.blocks import Block, Figure, Formula, Section, Table, Text, table_of
from drsettle.audit._explain._notation import operand
from drsettle.engine.derivation import Derivation

_SIGNS = {"sum": "+", "difference": "−", "product": "×", "ratio": "÷"}
_WORDS = {"least": "the least of", "greatest": "the greatest of"}
#: More terms than this go in a table, of which only so many rows are shown.
_MOST_TERMS, _MOST_ROWS = 4, 48
_MOST_STEPS = 60


def shown(figure: Derivation) -> str:
    """A value with its unit. Only a rounded one stops at two decimals, so that sums check."""
    value, unit = figure.value, figure.unit
    if value is None:
        return words.UNKNOWN
    if unit.startswith("$"):
        return words.dollars(value, 4) + unit[1:]
    whole = value == round(value) and unit in ("", "hours") and figure.cell is None
    return f"{words.number(value, 0 if whole else 2, 4 if unit else 6)} {unit}".rstrip()


def equation(amount: Derivation) -> list[Figure]:
    """The terms that head a page, which end in the amount."""
    terms = amount.operands
    if amount.operation not in _SIGNS or not 1 < len(terms) <= _MOST_TERMS:
        return [Figure(amount.label, shown(amount))]
    signs = ["", *[_SIGNS[amount.operation]] * (len(terms) - 1), "="]
    return [Figure(t.label, shown(t), s) for t, s in zip([*terms, amount], signs, strict=True)]


def steps(amount: Derivation) -> list[Section]:
    """A step for the amount, and then for each settled figure behind it, depth first."""
    found: list[Section] = []
    waiting, seen = [amount], {amount}
    while waiting and len(found) < _MOST_STEPS:
        figure = waiting.pop()
        lines = list(_lines(figure))
        blocks = [block for line in lines for block in _worked(line)]
        found.append(Section(figure.label, blocks, figure.section))
        further = (t for line in lines for t in line.operands if t.cell and t.operands)
        new = [term for term in dict.fromkeys(further) if term not in seen]
        seen.update(new)
        waiting += reversed(new)
    if waiting:
        text = f"{words.counted(len(waiting), 'figure')} behind these can be explained one by one."
        found.append(Section("Further figures", [Text(text)]))
    return found


def _lines(figure: Derivation) -> Iterator[Derivation]:
    """A figure, after those of its subtotals that the results do not hold."""
    for term in figure.operands[:_MOST_ROWS]:
        if term.cell is None and term.operands:
            yield from _lines(term)
    yield figure


def _worked(figure: Derivation) -> Iterator[Block]:
    terms = figure.operands
    if figure.rule:
        yield Text(figure.rule)
    if terms and figure.operation in ("sum", "mean"):
        yield _table(terms)
    else:
        notes = (t for t in terms if t.rule and not t.operands)
        yield from (Text(f"{t.label}: {t.rule}", "quiet") for t in notes)
    yield Formula(figure.label, _arithmetic(figure), shown(figure))


def _table(terms: tuple[Derivation, ...]) -> Table:
    rows = [(t.label, shown(t), "" if t.operands else t.rule) for t in terms[:_MOST_ROWS]]
    if len(terms) > _MOST_ROWS:
        rows.append((f"and {len(terms) - _MOST_ROWS:,} more", "", ""))
    cells = [dict(zip(("Part", "Figure", "Note"), row, strict=True)) for row in rows]
    return table_of(cells, words=["Note"])


def _arithmetic(figure: Derivation) -> str:
    terms, operation = [operand(shown(term)) for term in figure.operands], figure.operation
    if len(terms) < 2:
        text = terms[0] if terms and terms[0] != operand(shown(figure)) else ""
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
