"""The tariff section behind each step. Only a tariff's own method may cite one."""

from dataclasses import dataclass

from drsettle.engine.method import Method, methods
from drsettle.engine.words import TITLES


@dataclass(frozen=True)
class Sections:
    """A method's title, and a citation for each step."""

    title: str
    window: str = ""
    baseline: str = ""
    adjustment: str = ""
    reduction: str = ""
    footnote: str = ""


def sections(method: Method, *, weekend: bool) -> Sections:
    """The citations for an hour on a weekday or at a weekend."""
    name = method.name
    title = TITLES.get(name, "")
    if name == "nyiso-ecbl":
        steps = f"Attachment R 24.2.1.{3 if weekend else 2}"
        adjustment = f"Attachment R 24.2.1.1 and 24.2.1.{3 if weekend else 2}(f)"
        return Sections(
            title, f"{steps}(a) to (c)", f"{steps}(d) and (e)", adjustment, "Attachment R 24.2"
        )
    if _is_miso_weather(method):
        title = "Calculated Baseline with Weather Sensitive Adjustment (MISO)"
    if title and name.startswith("miso"):
        return Sections(title, *["Attachment TT 3(i)(b)"] * 4)
    if title:
        reading = (
            "LIPA's tariff names this baseline and leaves its steps to operating procedures. "
            "These steps are a reading, after New York's Average Day CBL."
        )
        cbl = "Tariff XIII, CBL"
        return Sections(title, cbl, cbl, cbl, "Tariff XIII, Load Relief", reading)
    return Sections("", footnote="This method is not a tariff's own, so no sections are cited.")


def _is_miso_weather(method: Method) -> bool:
    if method.name != "miso-weather" or method.adjustment != "temperature":
        return False
    unadjusted = method.replace(name="miso-calculated", adjustment=None, set_points=())
    return unadjusted == methods["miso-calculated"]
