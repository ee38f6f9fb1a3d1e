"""Rules that hold for every finding and error in the source."""

import ast
import inspect
import re

import manual
import public_api
from drsettle._support.findings import reports

SOURCES = sorted((manual.ROOT / "python/drsettle").rglob("*.py"))
TREES = {path.relative_to(manual.ROOT).as_posix(): ast.parse(path.read_bytes()) for path in SOURCES}
#: Rust without its comments and its tests.
RUST = {
    path.relative_to(manual.ROOT).as_posix(): re.sub(
        r"(?m)^\s*//.*$", "", path.read_text("utf-8").partition("#[cfg(test)]\nmod ")[0]
    )
    for path in sorted((manual.ROOT / "src").rglob("*.rs"))
}
_RUST_TEXT = re.compile(r"""'(?:\\.|[^\\'])'|"((?:\\.|[^\\"])*)\"""", re.DOTALL)
_CODE = re.compile(r"[a-z]+(?:_[a-z]+)*")
#: Messages here show a flag's value, as in --column value=Usage, or a field of a `Method`.
_NAMING_NO_OPTIONS = ("python/drsettle/cli/", "src/baseline/method", "src/baseline/steps/")


def texts():
    """Each file and a text in it. Docstrings are no messages, and are left out."""
    for name, tree in TREES.items():
        docs = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and type(node.value) is str and id(node) not in docs:
                yield name, node.value
    for name, source in RUST.items():
        yield from ((name, text) for text in _RUST_TEXT.findall(source) if text)


def codes():
    """Each code that is given to a finding or an error, with a file that gives it."""
    for name, tree in TREES.items():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            given = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
            callee = getattr(call.func, "attr", getattr(call.func, "id", ""))
            if callee == "report" or (callee == "Finding" and len(call.args) == 8):
                given += call.args[:1]
            elif callee == "report_where":
                given += call.args[1:2]
            for value in given:
                for one in (value.body, value.orelse) if isinstance(value, ast.IfExp) else (value,):
                    if isinstance(one, ast.Constant) and _CODE.fullmatch(str(one.value)):
                        yield one.value, name
    for name, source in RUST.items():
        giving = r'(?:\.code|\.finding|Finding::new)\(\s*(?:[\w.*&]+,\s*)?"(\w+)"'
        yield from ((code, name) for code in re.findall(giving, source))


def documented():
    fields = manual.read("docs/findings.md").partition("### ")[2]
    return [(code, row) for row in manual.rows(fields) for code in manual.names(row[0])]


def test_every_code_is_in_the_manual():
    found = dict(codes())
    assert {"bad_option", "formula_text", "gap_in_log"} <= found.keys()
    listed = {code for code, _ in documented()}
    absent = [f"{name}: {code}" for code, name in found.items() if code not in listed]
    assert not absent, "\n".join(sorted(absent))


def test_every_code_in_the_manual_is_given_and_has_a_fix():
    written = {text for _, text in texts()}
    assert [code for code, row in documented() if code not in written or not row[2]] == []


def test_no_message_spells_an_option_itself():
    """`option("tz")` gives `tz=` in Python and `--tz` in a command."""
    keywords = {
        parameter.name
        for _, value in public_api.names()
        if inspect.isfunction(value)
        for parameter in inspect.signature(value).parameters.values()
        if parameter.kind == parameter.KEYWORD_ONLY
    }
    literal = re.compile(rf"(?<![\w.(=/<-])(?:{'|'.join(keywords)})=(?![\"=])")
    assert literal.search("Pass tz='UTC'.")
    found = [
        (name, text)
        for name, text in texts()
        if literal.search(text) and not name.startswith(_NAMING_NO_OPTIONS)
    ]
    assert not found, "\n".join(f"{name}: {text[:150]!r}" for name, text in found)


def test_every_public_function_collects_its_findings():
    wrapper = reports(print).__code__
    functions = [pair for pair in public_api.names() if inspect.isfunction(pair[1])]
    bare = {name for name, function in functions if function.__code__ is not wrapper}
    assert bare <= {"miso.weather_sensitive", "show_progress"}, (
        "only a function that reads no table may"
    )


def test_only_the_collector_warns_and_nothing_touches_the_filters():
    users = {
        name: {node.attr for node in ast.walk(tree) if _is_of_warnings(node)}
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if (isinstance(node, ast.Import) and any(one.name == "warnings" for one in node.names))
        or (isinstance(node, ast.ImportFrom) and node.module == "warnings")
    }
    assert users == {"python/drsettle/_support/findings.py": {"warn"}}


def _is_of_warnings(node):
    return isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "warnings"
