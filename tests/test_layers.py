"""Imports run one way, and a package is entered by its front door."""

import ast
from pathlib import Path

import drsettle as dr
import rust_imports

ROOT = Path(dr.__file__).parent
#: A package imports only from earlier layers.
LAYERS = (
    {"_support"},
    {"io"},
    {"engine"},
    {"quality"},
    {"audit"},
    {"plot"},
    {"settlement"},
    {"datasets", "lipa", "miso", "nyiso"},
    {"studies", "verification"},
    {"reconciliation"},
    {"cli"},
)
#: What a tariff's `__init__` exports is public for good, so these go round it.
SIDE_DOORS = {
    ("cli.lipa", "lipa._statement"),
    ("studies._dollars", "nyiso._published"),
    ("studies._dollars", "nyiso._tables"),
}


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in ROOT.rglob("*.py")}
del MODULES["__init__"], MODULES["__main__"]


def imports():
    """Each module and one that it imports, inside functions and for type checking too."""
    for module, path in MODULES.items():
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            found = []
            if isinstance(node, ast.Import):
                found = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import"
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                found = [n if n.partition(".")[2] in MODULES else node.module for n in inner]
            for package, _, target in (name.partition(".") for name in found):
                if package == "drsettle" and target in MODULES:
                    yield module, target


def top(module):
    return module.partition(".")[0]


def layer(module):
    (place,) = (n for n, packages in enumerate(LAYERS) if top(module) in packages)
    return place


CROSSINGS = {(module, target) for module, target in imports() if top(module) != top(target)}


def test_imports_run_one_way():
    assert CROSSINGS
    assert [pair for pair in CROSSINGS if layer(pair[0]) <= layer(pair[1])] == []


def test_no_module_is_loose_at_the_top():
    assert {path.name for path in ROOT.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_no_package_reaches_into_another():
    assert {(module, target) for module, target in CROSSINGS if "._" in target} == SIDE_DOORS


def circles(pairs):
    """Each group of files in which every one leads to all the others."""
    targets = {}
    for file, target in pairs:
        targets.setdefault(file, set()).update({target} - {file})
    reached = {}
    for file, direct in targets.items():
        reached[file], waiting = set(), list(direct)
        while waiting:
            if (target := waiting.pop()) not in reached[file]:
                reached[file].add(target)
                waiting += targets.get(target, ())
    groups = {frozenset(t for t in reached[f] if f in reached.get(t, ())) for f in reached}
    return sorted(map(sorted, groups - {frozenset()}))


def test_circles_are_found():
    assert circles(["ab", "bc", "ca", "cd", "de", "ee"]) == [["a", "b", "c"]]


def test_python_files_import_without_a_circle():
    assert circles(imports()) == []


def test_rust_files_import_without_a_circle():
    pairs = rust_imports.imports(Path(__file__).parents[1] / "src")
    assert any(target == "error.rs" for _, target in pairs)
    assert circles(pairs) == []


def test_rust_imports_are_followed_to_the_file_that_defines_the_name(tmp_path):
    files = {
        "lib.rs": "mod a; mod b;",
        "a/mod.rs": "mod inner; pub use inner::{Thing as Item};",
        "a/inner.rs": "pub struct Thing; fn f() { super::super::b::g(); }",
        "b.rs": "use crate::{a::Item}; // crate::b\n#[cfg(test)]\nmod tests { use crate::a; }",
    }
    (tmp_path / "a").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert rust_imports.imports(tmp_path) == {("a/inner.rs", "b.rs"), ("b.rs", "a/inner.rs")}


def test_the_readers_folders_import_one_way():
    folders = {name_of(path) for path in ROOT.glob("io/*/__init__.py")}
    pairs = {tuple(".".join(m.split(".")[:2]) for m in pair) for pair in imports()}
    pairs = {(one, other) for one, other in pairs if one != other and {one, other} <= folders}
    assert circles(pairs) == []
    first = ("io.common", "io.sources", "io.formats")
    assert {other for one, other in pairs if one in first} <= {*first}
