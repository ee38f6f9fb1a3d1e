"""Imports run one way, and a package is entered by its front door."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import drsettle as dr

ROOT = Path(dr.__file__).parent
#: A package imports only from earlier layers.
LAYERS = (
    {"_support"},
    {"io"},
    {"engine"},
    {"datasets", "lipa", "miso", "nyiso", "quality"},
    {"audit", "studies"},
    {"plot"},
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


def imports(anywhere=True):
    """Each module and one that it imports: anywhere, or only as it loads."""
    for module, path in MODULES.items():
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree) if anywhere else tree.body:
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


def test_modules_load_without_a_cycle():
    graph = TopologicalSorter()
    for module, target in imports(anywhere=False):
        graph.add(module, target)
    order = list(graph.static_order())
    assert order.index("_support.errors") < order.index("io") < order.index("engine.request")
