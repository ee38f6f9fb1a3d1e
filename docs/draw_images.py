"""Redraw the manual's pictures from the example data: `python docs/draw_images.py [NAME ...]`.

Each function marked `@picture` draws `images/NAME.png`. Pictures of pages need Chromium.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from io import BytesIO
from pathlib import Path

from matplotlib.axes import Axes
from PIL import Image

import drsettle as dr

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "tests"))
from browser import chromium  # noqa: E402
from guides import follow  # noqa: E402

PICTURES: dict[str, Callable[[], bytes]] = {}


def picture(draw: Callable[[], bytes]) -> Callable[[], bytes]:
    """Add a picture, named for its function."""
    PICTURES[draw.__name__.replace("_", "-")] = draw
    return draw


def of_plot(ax: Axes) -> bytes:
    """A plot as a PNG."""
    png = BytesIO()
    ax.figure.savefig(png, dpi=110)
    return png.getvalue()


def of_page(page: object, *links: str, size: tuple[int, int] = (1100, 742)) -> bytes:
    """The top of anything that saves as HTML, after following the links with these texts."""
    with tempfile.TemporaryDirectory() as folder:
        page.save(Path(folder, "page.html"))
        return _screenshot(Path(folder, "page.html"), links, size)


def of_guide(guide: str, file: str) -> bytes:
    """A plot or a page that following a guide leaves behind."""
    with tempfile.TemporaryDirectory() as folder:
        follow(f"docs/guides/{guide}.md", folder)
        path = Path(folder, "example", file)
        return path.read_bytes() if path.suffix == ".png" else _screenshot(path, (), (1100, 760))


def _screenshot(path: Path, links: tuple[str, ...], size: tuple[int, int]) -> bytes:
    with chromium(*size) as driver:
        driver.get(path.as_uri())
        for text in links:
            link = driver.find_element("partial link text", text)
            driver.execute_script("arguments[0].click()", link)
        return driver.get_screenshot_as_png()


@cache
def season() -> dr.lipa.Settlement:
    """The aggregator's part of the example season."""
    data = dr.datasets.lipa_season()
    settlement = dr.lipa.settle(data.meter, data.events, data.enrollments, data.rates)
    return settlement.for_participant("aggregator")


@picture
def report() -> bytes:
    return of_page(season())


@picture
def report_readings() -> bytes:
    return of_page(season().statement("store"), "223.36", size=(1024, 960))


@picture
def event_day() -> bytes:
    data, which = dr.datasets.summer(), {"resource": "plant", "at": "2024-08-01"}
    return of_plot(dr.plot.event_day(data.meter, data.events, "nyiso-ecbl", **which))


PICTURES |= {
    "accuracy": partial(of_guide, "own-method", "accuracy.png"),
    "dispute": partial(of_guide, "dispute", "dispute.html"),
    "impact": partial(of_guide, "evaluate", "impact.png"),
    "month": partial(of_guide, "nightly", "july.html"),
    "rules": partial(of_guide, "another-rule", "rules.png"),
    "who-pays": partial(of_guide, "nyiso-charge", "who-pays.png"),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PICTURES):
        sys.exit(f"There is no picture {unknown.pop()!r}. Choose from {', '.join(PICTURES)}.")
    for name in sys.argv[1:] or PICTURES:
        target = DOCS / "images" / f"{name}.png"
        # A palette makes a picture of text and flat colour about a third of the size.
        drawn = Image.open(BytesIO(PICTURES[name]())).convert("RGB")
        drawn.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            target, optimize=True
        )
        print(f"{target.name}: {target.stat().st_size // 1000} kB")
