"""The examples of the reference pages run, and the manual builds."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import polars as pl
import pytest
import typer.main

import drsettle as dr
import manual
import public_api
from drsettle import cli

COMMANDS = typer.main.get_command(cli.app).commands
#: These exit with 1 when they find something.
FINDERS = ("check", "reconcile", "screen")
#: Files that only NYISO has. A line that needs one is parsed and not run.
PUBLISHED = re.compile(r"palIntegrated|damlbmp")


@pytest.fixture(autouse=True)
def as_wide_as_the_manual(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


@pytest.mark.parametrize("page", [p for p in manual.REFERENCE if manual.blocks(p, "python")])
def test_the_python_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace = {"__name__": "__main__"}
    for block in manual.blocks(page, "python"):
        manual.execute(block, page, namespace)
        manual.assert_shows(block, capsys.readouterr().out)
    plt.close("all")


def command_lines():
    for page in manual.REFERENCE:
        for block in manual.blocks(page, "sh", "console", "bash", "shell"):
            lines = block.code.replace("\\\n", " ")
            found = re.findall(r"^(?:\$ )?drsettle ([^|>\n]*)", lines, re.MULTILINE)
            for line in found:
                words = shlex.split(line, comments=True)
                shown = block if line is found[-1] else None
                yield pytest.param(page, words, shown, id=f"{page}:{block.line} {words[0]}")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The files that the examples name: a folder each for the summer and LIPA."""
    data, season = dr.datasets.summer(), dr.datasets.lipa_season()
    hours = dr.baseline(data.meter, data.events, "nyiso-ecbl")
    folders = {
        "summer": {
            "meter": data.meter,
            "events": data.events,
            "temperature": data.temperature,
            "loads": data.loads,
            "schedules": data.schedules,
            "prices": data.prices,
            "costs": dr.nyiso.program_costs(hours, data.schedules, data.prices),
            "yearly": pl.DataFrame({"since": ["2024-01-01"], **data.congestion}),
            "ours": hours,
            "statement": hours.select("resource", "start", pl.col("reduction_kwh").round()),
            "bills": data.meter.group_by("resource").agg(
                pl.col("start").min(),
                pl.col("kwh").sum(),
                end=pl.col("start").max() + pl.duration(hours=1),
            ),
        },
        "lipa": {n: getattr(season, n) for n in ("meter", "events", "enrollments", "rates")},
    }
    root = tmp_path_factory.mktemp("examples")
    for folder, tables in folders.items():
        (root / folder).mkdir()
        for name, table in tables.items():
            table.write_csv(root / folder / f"{name}.csv")
    dr.methods["pjm-3-day-types-saa"].save(root / "summer" / "mine.toml")
    dr.settle(data.meter, data.events, "nyiso-ecbl").save(root / "summer" / "filing.zip")
    return root


@pytest.mark.parametrize(("page", "words", "block"), list(command_lines()))
def test_the_command_runs(page, words, block, files, tmp_path, monkeypatch, capsys):
    name, *arguments = words
    COMMANDS[name].make_context(name, arguments)
    if PUBLISHED.search(" ".join(words)):
        return
    folder = "lipa" if name == "lipa" else "summer"
    monkeypatch.chdir(shutil.copytree(files / folder, tmp_path / folder))
    monkeypatch.setattr(sys, "argv", ["drsettle", *words])
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    printed = capsys.readouterr()
    assert stopped.value.code in ((0, 1) if name in FINDERS else (0,)), printed.err
    assert "warning:" not in printed.err
    if block:
        manual.assert_shows(block, printed.out)


def test_the_page_of_commands_lists_them_all():
    listed = manual.rows(manual.read("docs/commands.md").split("\n## ")[0])
    assert {row[0].strip("`") for row in listed} == set(COMMANDS)


@pytest.mark.parametrize("page", [*manual.PAGES, "CONTRIBUTING.md"])
def test_the_names_and_files_that_a_page_mentions_exist(page):
    text = manual.read(page)
    public = dict(public_api.names())
    packages = {name.partition(".")[0] for name in public if "." in name}
    for first, second in re.findall(r"`dr\.(\w+)\.?(\w*)", text):
        if first not in packages or second:
            assert (f"{first}.{second}" if first in packages else first) in public
    folder = Path(manual.ROOT, page).parent
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (folder / target).exists(), target
    for path in re.findall(r"\b(?:benches|tests|src|python)/[a-z0-9_/]+\.(?:py|rs)\b", text):
        assert (manual.ROOT / path).exists(), path


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(build, cwd=manual.ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_reference_has_every_public_name(site):
    anchors = re.findall(r'id="drsettle\.([\w.]+)"', (site / "reference.html").read_text("utf-8"))
    assert set(dict(public_api.names())) - set(anchors) == {"__version__"}


def test_the_site_loads_nothing_from_the_network(site):
    remote = re.compile(r"""(?:src=|<link[^>]*href=|url\(|@import )["']?(?:https?:)?//""")
    for path in [*site.rglob("*.html"), *site.rglob("*.css")]:
        assert not remote.search(path.read_text("utf-8")), path.name
