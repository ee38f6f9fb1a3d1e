"""Run the notebooks and save their outputs: `python notebooks/run.py [NOTEBOOK ...]`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def execute(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Run every cell in a new kernel and an empty folder, and keep nothing of the machine."""
    client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
    with TemporaryDirectory() as folder:
        client.execute(cwd=folder)
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type == "code":
            # On a slow run, a progress bar leaves an empty display behind.
            cell.outputs = [out for out in cell.outputs if out.get("data") != {"text/plain": ""}]
    return notebook


if __name__ == "__main__":
    for path in sys.argv[1:] or NOTEBOOKS:
        nbformat.write(execute(nbformat.read(path, as_version=4)), path)
        print(f"Saved {path}")
