import shlex
import shutil
import sys

import pytest

from drsettle import cli
from drsettle.cli._templates import write_templates


@pytest.fixture(scope="session")
def templates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("templates")
    write_templates(folder)
    return folder


@pytest.fixture
def run(templates, tmp_path, monkeypatch, capsys):
    """Run a command line among copies of the templates. Gives its output and its messages."""
    monkeypatch.chdir(shutil.copytree(templates, tmp_path / "work"))

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["drsettle", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return out, err

    return run
