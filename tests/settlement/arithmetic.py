"""Work a derivation out again, with nothing from the code that made it."""

import math

import pytest

OPERATIONS = {
    "sum": sum,
    "difference": lambda terms: terms[0] - terms[1],
    "product": math.prod,
    "ratio": lambda terms: terms[0] / terms[1],
    "mean": lambda terms: sum(terms) / len(terms),
    "least": min,
    "greatest": max,
}


def check(amount, results, seen):
    """Each figure is what its operands give, and what the results hold in its cell."""
    if amount in seen:
        return
    seen.add(amount)
    if amount.cell:
        table, row, column = amount.cell
        assert amount.value == results[table][column][row], amount
    terms = [term.value for term in amount.operands]
    if amount.operation in ("given", "hour"):
        assert not terms
        assert amount.label != "Rounding" or abs(amount.value or 0) < 0.2
    elif None not in terms:
        exact = OPERATIONS[amount.operation](terms)
        slack = 1e-6 if amount.places is None else 0.5 * 10**-amount.places + 1e-6
        assert amount.value == pytest.approx(exact, abs=slack), (amount, amount.operands)
    for term in amount.operands:
        check(term, results, seen)


def headline(explanation):
    """The last figure of the equation that heads an explanation."""
    return explanation._page.lead[0].figures[-1].value


def number(text):
    """The number in such a figure as "−$1,250.00" or "72.4713 kWh"."""
    return float(text.split()[0].replace("−", "-").replace("$", "").replace(",", ""))
