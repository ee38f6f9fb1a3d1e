"""Checks of the packages in `dist/`, run by `make check-packages` and `make check-sources`.

Each installs into a new environment outside the checkout, as a user would.
"""

import os
import re
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def contents(_: Path) -> None:
    """The wheel holds the package and no more, and the sdist all that builds it."""
    tracked = _tracked()
    with zipfile.ZipFile(_built("*-cp311-abi3-*.whl")) as archive:
        # Metadata is in a folder named for the version.
        names = {re.sub(r"^drsettle-[^/]+\.dist-info/", "", name) for name in archive.namelist()}
    package = {name.removeprefix("python/") for name in tracked if name.startswith("python/")}
    metadata = {"METADATA", "RECORD", "WHEEL", "entry_points.txt", "licenses/LICENSE"}
    kernels = "drsettle/_core.pyd" if os.name == "nt" else "drsettle/_core.abi3.so"
    _same("wheel", names, package | metadata | {kernels, "drsettle/py.typed"})

    with tarfile.open(_built("*.tar.gz")) as tar:
        names = {member.name.partition("/")[2] for member in tar if member.isfile()}
    _same("sdist", names, {name for name in tracked if not name.startswith(".")} | {"PKG-INFO"})


def wheel(folder: Path) -> None:
    """The wheel works with no extras."""
    _install(folder, _built("*.whl"))
    _run(folder, "drsettle", "demo")
    _run(folder, "python", ROOT / ".ci" / "smoke.py")


def tests(folder: Path) -> None:
    """The tests pass on the wheel, with the latest version of each dependency."""
    _test(folder, f"{_built('*.whl')}[dask]")


def lowest(folder: Path) -> None:
    """The tests pass with the lowest version of each dependency that we declare."""
    project = PYPROJECT["project"]
    extras = project["optional-dependencies"].values()
    declared = {*project["dependencies"], *(line for extra in extras for line in extra)}
    floors = sorted(line.replace(">=", "==") for line in declared)
    print(*floors, flush=True)
    _test(folder, _built("*.whl"), *floors)


def sdist(folder: Path) -> None:
    """The sdist builds and runs."""
    _from_source(folder, _built("*.tar.gz"))


def git(folder: Path) -> None:
    """The last commit builds and runs from a git URL."""
    _from_source(folder, f"git+{ROOT.as_uri()}")


def _test(folder: Path, *requirements: str | Path) -> None:
    _install(folder, *requirements, *PYPROJECT["dependency-groups"]["test"])
    notebooks = ROOT / "tests" / "test_notebooks.py"
    _run(folder, "pytest", ROOT / "tests", "-q", "--numprocesses", "auto", "--ignore", notebooks)


def _from_source(folder: Path, source: str | Path) -> None:
    # Cargo would take one copy of the crate for another, so only its dependencies are reused.
    clean = ["cargo", "clean", "--quiet", "--release", "--package", "drsettle"]
    subprocess.run(clean, cwd=ROOT, check=True)
    try:
        _install(folder, "--no-cache-dir", source)
    finally:
        subprocess.run(clean, cwd=ROOT, check=True)
    _run(folder, "drsettle", "demo")


def _tracked() -> set[str]:
    """The project's files, committed or about to be."""
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    return set(subprocess.check_output(command, cwd=ROOT, text=True).splitlines())


def _built(pattern: str) -> Path:
    found = list((ROOT / "dist").glob(pattern))
    if len(found) != 1:
        sys.exit(f"dist/ should hold one {pattern}, not {len(found)}: run `make dist`")
    return found[0]


def _same(package: str, found: set[str], expected: set[str]) -> None:
    if found != expected:
        missing, stray = sorted(expected - found), sorted(found - expected)
        sys.exit(f"The {package} lacks {missing} and should not hold {stray}")


def _install(folder: Path, *requirements: str | Path) -> None:
    venv.create(folder / "venv", with_pip=True, symlinks=os.name != "nt")
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    _run(folder, "python", *pip, *requirements)


def _run(folder: Path, program: str, *arguments: str | Path) -> None:
    """Run one of the environment's programs, with the checkout's package out of reach."""
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment.setdefault("CARGO_TARGET_DIR", str(ROOT / "target"))
    subprocess.run([scripts / program, *arguments], cwd=folder, env=environment, check=True)


CHECKS = {check.__name__: check for check in (contents, wheel, tests, lowest, sdist, git)}

if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(CHECKS):
        sys.exit(f"Name one or more checks: {', '.join(CHECKS)}")
    for name in sys.argv[1:]:
        print(f"== {CHECKS[name].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as temporary:
            CHECKS[name](Path(temporary))
