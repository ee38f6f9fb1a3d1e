"""The notebooks run, are saved fit to read, and the package shows itself well in a real kernel."""

import json
import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import drsettle as dr

FOLDER = Path(__file__).parents[1] / "notebooks"
RUN = runpy.run_path(str(FOLDER / "run.py"))
STALE = "Check the prose against the new figures, after `python notebooks/run.py`."

each_notebook = pytest.mark.parametrize("path", RUN["NOTEBOOKS"], ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code(notebook) for output in cell.outputs]


def figures(notebook):
    """The numbers with decimals in each cell's text, whatever its layout."""

    def text(output):
        data = output.get("data", {})
        html = re.sub(r"<style.*?</style>|<[^>]*>", " ", data.get("text/html", ""), flags=re.S)
        return output.get("text") or html

    # A version such as 0.1.0 is no figure.
    number = re.compile(r"(?<![\d.])-?\d+\.\d+(?!\.?\d)")
    texts = (" ".join(map(text, cell.outputs)).replace(",", "") for cell in code(notebook))
    return [[float(found) for found in number.findall(cell)] for cell in texts]


def test_the_index_lists_every_notebook():
    listed = re.findall(r"\((\S+\.ipynb)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert listed == [path.name for path in RUN["NOTEBOOKS"]] != []


@each_notebook
def test_a_notebook_runs_without_warnings_and_gives_its_saved_figures(path):
    fresh = RUN["execute"](read(path))
    warned = [out.text for out in outputs(fresh) if "Warning" in out.get("text", "")]
    assert warned == []
    for now, saved in zip(figures(fresh), figures(read(path)), strict=True):
        assert now == pytest.approx(saved, abs=0.011), STALE


@each_notebook
def test_a_notebook_is_saved_after_one_clean_run(path):
    notebook = read(path)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in code(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert any("image/png" in out.get("data", {}) for out in outputs(notebook))
    assert not [o for o in outputs(notebook) if "evalue" in o or o.get("name") == "stderr"]
    assert path.stat().st_size < 400_000


@each_notebook
def test_a_notebook_holds_nothing_of_the_machine_that_ran_it(path):
    notebook = read(path)
    assert notebook.metadata == RUN["METADATA"]
    assert not any(cell.metadata for cell in notebook.cells)
    for output in outputs(notebook):
        output.get("data", {}).pop("image/png", None)
    local = r"(?<![\w.:/<])/[\w.-]+/[\w.-]+|\b[A-Z]:\\\\|site-packages|ipykernel_\d| at 0x"
    assert re.findall(local, json.dumps(notebook)) == []


@each_notebook
def test_links_lead_to_files(path):
    prose = "".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    assert [to for to in re.findall(r"\]\(([^)#]+)", prose) if not (FOLDER / to).exists()] == []


class Watcher(NotebookClient):
    """Keeps every display, where a notebook keeps only the last state of each."""

    def process_message(self, message, cell, cell_index):
        if "data" in message["content"]:
            self.shown.setdefault(cell.id, []).append(message["content"]["data"])
        return super().process_message(message, cell, cell_index)


CELLS = {
    "start": """
        import time
        import polars as pl
        import drsettle as dr
        from drsettle._support import progress as _progress
        data = dr.datasets.summer()

        def slowly(rows):
            time.sleep(0.6)
            return rows
    """,
    "quick": "_progress.DELAY = 3600; dr.baseline(data.meter, data.events, 'nyiso-ecbl');",
    "slow": """
        _progress.DELAY = 0
        with _progress.progress(4000) as advance:
            slowly(advance(1000))
    """,
    "uncounted": """
        lazy = data.meter.lazy().map_batches(slowly)
        dr.baseline(lazy, data.events, "nyiso-ecbl")
        _progress.DELAY = 3600
    """,
    "method": "dr.methods['nyiso-ecbl']",
    "window": "dr.Window(days=4)",
    "fit": """
        named = data.meter.filter(resource="plant").with_columns(resource=pl.lit("<b>mill"))
        dr.miso.fit_weather(named, data.events, temperature=data.temperature)
    """,
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    cells = [new_code_cell(source, id=name) for name, source in CELLS.items()]
    client = Watcher(new_notebook(cells=cells), timeout=600)
    client.shown = {}
    client.execute(cwd=str(tmp_path_factory.mktemp("kernel")))
    return client.shown


def test_a_slow_job_shows_a_bar_with_the_time_left_and_then_takes_it_away(shown):
    bars = "".join(data.get("text/html", "") for data in shown["slow"])
    assert re.search(r'<progress value="0.250"></progress> 1,000 rows, [\d:]+ left', bars)
    assert shown["slow"][-1] == {"text/plain": ""}


def test_a_scan_of_unknown_length_shows_the_time_taken(shown):
    bars = "".join(data.get("text/html", "") for data in shown["uncounted"])
    assert re.search(r"Reading the meter <progress></progress> [\d,]+ rows, [\d:]+ so far", bars)


def test_a_quick_scan_shows_no_bar(shown):
    assert "quick" not in shown


def test_a_method_shows_in_words(shown):
    assert shown["method"] == [{"text/plain": str(dr.methods["nyiso-ecbl"])}]
    assert shown["window"] == [{"text/plain": str(dr.Window(days=4))}]


def test_a_weather_fit_shows_both_tables_whole(shown):
    html = shown["fit"][0]["text/html"]
    assert "<th>kw_per_degree</th>" in html
    assert "<th>min_temp_f</th>" in html
    assert "&lt;b&gt;mill" in html
