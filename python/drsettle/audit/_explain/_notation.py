"""How a page writes its numbers and times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from drsettle.audit._case import Case

MISSING = "missing"


@dataclass(frozen=True)
class Notation:
    """Loads to one number of decimals, and times on the method's clock."""

    case: Case
    decimals: int
    #: Dates of this year go without it.
    year: int

    def number(self, value: float | None, blank: str = MISSING) -> str:
        """A load without its unit."""
        return blank if value is None else fixed(value, self.decimals)

    def kwh(self, value: float | None, blank: str = MISSING) -> str:
        """A load."""
        return blank if value is None else f"{self.number(value)} kWh"

    def figure(self, value: float | None, unit: str) -> str:
        """Any figure, without its unit."""
        return self.number(value) if unit == "kWh" else short(value, 4 if unit else 6)

    def amount(self, value: float, unit: str) -> str:
        """Any figure."""
        return f"{self.figure(value, unit)} {unit}".rstrip()

    def in_column(self, value: float | None, unit: str) -> str:
        """A figure whose decimal point lines up with those above and below."""
        return MISSING if value is None else fixed(value, self.decimals if unit == "kWh" else 2)

    def day(self, day: date) -> str:
        """Such as "Tue 16 Jul"."""
        return f"{day:%a} {day.day} {day:%b}" + ("" if day.year == self.year else f" {day.year}")

    def time(self, hour: int) -> str:
        """Such as "15:00", with the zone where the clocks showed it twice."""
        local = self.case.local(hour)
        twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return f"{local:%H:%M %Z}" if twice else f"{local:%H:%M}"

    def hour(self, hour: int) -> str:
        """Such as "Tue 16 Jul 15:00"."""
        return f"{self.day(self.case.local(hour).date())} {self.time(hour)}"


def decimals_for(loads: Iterable[float | None]) -> int:
    """Enough decimals for a home's load as for a plant's."""
    largest = max((abs(kwh) for kwh in loads if kwh), default=100)
    return 2 if largest >= 100 else 3 if largest >= 10 else 4


def fixed(value: float, decimals: int) -> str:
    """A number with a true minus sign, and none on zero."""
    return f"{value:z,.{decimals}f}".replace("-", "−")


def short(value: float | None, decimals: int = 6) -> str:
    """A factor or a temperature, without trailing zeros."""
    return MISSING if value is None else fixed(value, decimals).rstrip("0").rstrip(".")


def operand(number: str) -> str:
    """A number that can follow a sign."""
    return f"({number})" if number.startswith("−") else number


def mean(terms: Sequence[str]) -> str:
    """The operands of a mean, or none for one number."""
    return f"({' + '.join(terms)}) ÷ {len(terms)}" if len(terms) > 1 else ""
