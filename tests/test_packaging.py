import subprocess
import sys
from importlib.metadata import packages_distributions


def loaded_by(code):
    """The installed libraries that `code` loads in a new interpreter."""
    script = f"import atexit, sys; atexit.register(lambda: print('\\0', *sys.modules)); {code}"
    output = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8")
    modules = {name.partition(".")[0] for name in output.partition("\0")[2].split()}
    return modules & {*packages_distributions(), "drsettle"}


def test_importing_loads_no_library_but_polars():
    assert loaded_by("import drsettle") - loaded_by("import polars") == {"drsettle"}


def test_help_loads_nothing_that_only_a_command_needs():
    loaded = loaded_by("sys.argv[1:] = ['--help']; from drsettle.cli import main; main()")
    assert "typer" in loaded
    heavy = {"fastexcel", "jinja2", "matplotlib", "numpy", "pandas", "pyarrow", "xlsxwriter"}
    assert not loaded & heavy
