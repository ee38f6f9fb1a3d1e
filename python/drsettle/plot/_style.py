"""What the plots have in common. Nothing here changes matplotlib's global settings."""

from collections.abc import Sequence
from datetime import date

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.text import printable

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", RED)
GREY = "#8c8c8c"


def ink() -> str:
    """The colour of text, which shows on the background of the user's style."""
    return str(mpl.rcParams["text.color"])


def axes(ax: Axes | None, *, size: tuple[float, float] = (9, 4.5), grid: str = "y") -> Axes:
    """The axes given, or those of a new figure, with a light frame and a grid along one axis."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise InputError(
            f"{option('ax')} must be one matplotlib Axes, not {type(ax).__name__}. "
            "Make one with `figure, ax = plt.subplots()`, or leave it out.",
            code="bad_option",
        )
    ax.spines[["top", "right"]].set_visible(False)
    (ax.yaxis if grid == "y" else ax.xaxis).grid(True, color=GREY, alpha=0.2, linewidth=0.8)
    ax.set_axisbelow(True)
    return ax


def literal(value: object, most: int = 60) -> str:
    """Users' text as a label: never mathematics, never hidden from a legend, and not too long."""
    text = printable(value)
    if len(text) > most:
        # Long ids tend to differ at their ends.
        text = f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def title(ax: Axes, text: str, detail: str = "") -> None:
    """A title at the left, and a quieter line under it. Pass users' text through `literal`."""
    ax.set_title(text, loc="left", fontweight="bold", pad=22 if detail else 8)
    if detail:
        where = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(detail, (0, 1), (0, 7), alpha=0.75, fontsize="medium", **where)  # type: ignore[arg-type]


def legend(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """A legend beside the axes, where it hides no data."""
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def thousands() -> FuncFormatter:
    """Ticks such as 12,500 and 0.25, with no offset or exponent."""
    return FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.12g}".replace("-", "−"))


def period(first: date, last: date) -> str:
    """Such as "22 May to 10 Sep 2024"."""
    one, other = (f"{day.day} {day:%b %Y}" for day in (first, last))
    return one if one == other else f"{one.removesuffix(other[-5:])} to {other}"
