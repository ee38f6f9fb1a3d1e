"""Uses an installed drsettle that has no extras: the manual's examples, then every command."""

import pkgutil
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import matplotlib.pyplot as plt

import drsettle as dr
from drsettle import cli

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("pandas", "pyarrow", "dask")
NEEDS_AN_EXTRA = re.compile("|".join([*EXTRAS, "duckdb", r"\bpd\."]))

ECBL = "meter.csv events.xlsx --method nyiso-ecbl"
COMMANDS = [
    "demo",
    "demo --templates templates",
    "methods",
    "inspect meter.csv",
    "check meter.csv --events events.xlsx -o findings.xlsx",
    "estimate meter.csv --events events.xlsx -o filled.parquet",
    f"baseline {ECBL} -o hours.parquet",
    f"settle {ECBL} --prices 50 -o filing.zip -o report.html",
    "verify filing.zip",
    "explain filing.zip --event 2024-07-16",
    "report filing.zip -o settlement.xlsx",
    "nyiso templates/meter.csv templates/schedules.csv templates/prices.csv --through 2024-05-31 "
    "--loads loads.parquet --congestion templates/congestion.csv -o nyiso.html -o nyiso.zip",
    "verify nyiso.zip",
    f"trace {ECBL} -o trace.csv",
    f"explain {ECBL} --at 2024-07-16T15:00 -o explanation.html",
    f"workbook {ECBL} -o audit.xlsx",
    "reconcile hours.parquet --meter meter.csv --events events.xlsx --method nyiso-ecbl",
    "allocate costs.parquet loads.parquet --congestion 46,24,3,13,3,7,2,2 --bill month",
    "lipa season/meter.parquet season/events.parquet season/enrollments.parquet "
    "season/rates.parquet -o season.xlsx -o season.html -o season.zip",
    "verify season.zip",
    "accuracy meter.csv events.xlsx --method nyiso-ecbl --plot accuracy.png",
    f"compare {ECBL} --method miso-sma --plot compare.png",
    f"impact {ECBL} --plot impact.png",
    f"screen {ECBL} --plot screen.png",
]


def run_examples(page: Path) -> int:
    """Run a page's Python blocks, but for those about an extra, and count them."""
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    plain = [block for block in blocks if not NEEDS_AN_EXTRA.search(block)]
    namespace: dict[str, object] = {}
    with redirect_stdout(StringIO()):
        for block in plain:
            exec(compile(block, page.name, "exec"), namespace)
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")
    return len(plain)


def write_inputs() -> None:
    data, season = dr.datasets.summer(), dr.datasets.lipa_season()
    data.meter.filter(resource="plant").write_csv("meter.csv")
    data.events.cast({"start": str, "end": str}).write_excel("events.xlsx")
    data.loads.write_parquet("loads.parquet")
    hours = dr.baseline(data.meter, data.schedules, "nyiso-ecbl")
    dr.nyiso.program_costs(hours, data.schedules, data.prices).write_parquet("costs.parquet")
    Path("season").mkdir()
    for name in ("meter", "events", "enrollments", "rates"):
        getattr(season, name).write_parquet(f"season/{name}.parquet")


def run_command(command: str) -> None:
    arguments = [sys.executable, "-m", "drsettle", *shlex.split(command)]
    done = subprocess.run(arguments, capture_output=True)
    # A command that looks for faults exits with 1 if it finds some.
    allowed = (0, 1) if command.startswith(("check", "reconcile", "screen")) else (0,)
    if done.returncode not in allowed or b"Traceback" in done.stderr:
        sys.exit(f"drsettle {command}\n{done.stderr.decode(errors='replace')}")


def main() -> None:
    assert not Path(dr.__file__).is_relative_to(ROOT), "this is the checkout, not the wheel"
    assert not any(find_spec(name) for name in EXTRAS), "an extra is installed"
    untried = {module.name for module in pkgutil.iter_modules(cli.__path__)}
    untried -= {command.split()[0] for command in COMMANDS}
    assert all(name.startswith("_") for name in untried), f"add to COMMANDS: {untried}"

    sys.path.append(str(ROOT / "tests"))
    import guides
    import manual

    plt.switch_backend("agg")
    examples = 0
    for page in manual.PAGES:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            if page in manual.GUIDES:
                examples += len(guides.follow(page, folder))
            else:
                examples += run_examples(ROOT / page)
    assert examples, "no example was found"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_inputs()
        for command in COMMANDS:
            run_command(command)
    print(f"{examples} examples and {len(COMMANDS)} commands ran with no extras.")


if __name__ == "__main__":
    main()
