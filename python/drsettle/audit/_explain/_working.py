"""An amount's working as a panel of a report, in which each term opens into its own."""

from collections.abc import Iterator
from itertools import takewhile

from drsettle._support.pages.blocks import (
    Block,
    Cell,
    Figures,
    Formula,
    Heading,
    Link,
    Table,
    Text,
)
from drsettle.audit._explain._amounts import (
    Opens,
    arithmetic,
    equation,
    has_step,
    shown,
    worked_out,
)
from drsettle.engine.derivation import Derivation

#: A panel works out this many subtotals. Any more open into panels of their own.
_MOST_SUBTOTALS = 12


def working(amount: Derivation, opens: Opens) -> list[Block]:
    """An amount and its subtotals, from the top down."""
    lines = [amount]
    for line in lines:  # It grows as it is read, so the nearest come first.
        terms = () if _is_sum_of_products(line) else dict.fromkeys(line.operands)
        inner = [t for t in terms if t.operands and not (has_step(t) and opens(t))]
        new = [term for term in inner if term not in lines]
        lines += new if len(lines) + len(new) <= _MOST_SUBTOTALS else []

    def further(term: Derivation) -> Link | None:
        return None if term in lines else opens(term)

    figures = equation(amount, further)
    blocks: list[Block] = [Figures(figures)]
    for line in dict.fromkeys(_depth_first(amount, lines)):
        blocks.append(
            Heading("How it is worked out" if line is amount else line.label, line.section)
        )
        if _is_sum_of_products(line):
            blocks += [*[Text(line.rule)] * bool(line.rule), _products(line, further)]
        elif line is amount and len(figures) > 1:
            # The equation above has its terms and their links.
            notes = [f"{t.label}: {t.rule}" for t in line.operands if t.rule and not t.operands]
            blocks += [*[Text(line.rule)] * bool(line.rule), *(Text(n, "quiet") for n in notes)]
            blocks.append(Formula(line.label, arithmetic(line), shown(line)))
        else:
            blocks += worked_out(line, further)
    return blocks


def _depth_first(figure: Derivation, lines: list[Derivation]) -> Iterator[Derivation]:
    """Each subtotal straight after the one that it serves."""
    yield figure
    for term in figure.operands:
        if term in lines:
            yield from _depth_first(term, lines)


def _is_sum_of_products(figure: Derivation) -> bool:
    """Whether its terms are alike enough to be the rows of one table."""
    shapes = {
        (term.operation, has_step(term), term.places, *(one.unit for one in term.operands))
        for term in figure.operands
    }
    alike = len(figure.operands) > 1 and len(shapes) == 1
    return alike and figure.operation == "sum" and shapes.pop()[:3] == ("product", False, None)


def _products(figure: Derivation, opens: Opens) -> Table:
    columns = zip(*(term.operands for term in figure.operands), strict=True)
    names = ["× " * (place > 0) + _common_name(own) for place, own in enumerate(columns)]
    rows: list[list[Cell | str]] = [
        [term.label, *(_factor(one, opens) for one in term.operands), shown(term)]
        for term in figure.operands
    ]
    return Table(["Part", *names, "Figure"], rows, [["All", *[""] * len(names), shown(figure)]])


def _common_name(terms: tuple[Derivation, ...]) -> str:
    """The words with which all their labels begin."""
    places = zip(*(term.label.split() for term in terms), strict=False)
    return " ".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, places)).split(",")[
        0
    ]


def _factor(term: Derivation, opens: Opens) -> Cell:
    """A ratio of two given figures is written out in its cell."""
    if term.operation == "ratio" and all(one.operation == "given" for one in term.operands):
        return Cell(arithmetic(term))
    return Cell(shown(term), opens(term))
