"""Which Rust files use which, read from their text."""

import re

_NOISE = re.compile(r"""//[^\n]*|'(?:\\.|[^\\'])'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
_TESTS = re.compile(r"#\[cfg\(test\)\]\s*mod \w+ \{.*", re.DOTALL)
_USE = re.compile(r"(\bpub(?:\([^)]*\))?\s+)?\buse\s+([^;]+);")


def _used(tree):
    """Each name that a `use` brings in, and its path."""
    groups, path, alias = [()], (), None
    tokens = iter(re.findall(r"\w+|[{},*]", tree + ","))
    for token in tokens:
        if token == "{":
            groups.append(groups[-1] + path)
            path = ()
        elif token in ",}":
            if path:
                whole = groups[-1] + (() if path == ("self",) else path)
                yield alias or whole[-1], whole
            path, alias = (), None
            if token == "}":
                groups.pop()
        elif token == "as":
            alias = next(tokens)
        else:
            path += (token,)


def imports(source):
    """Each file and one that defines something it uses. Re-exports and unit tests do not count."""
    files, code, names = {}, {}, {}
    for path in source.rglob("*.rs"):
        name = path.relative_to(source)
        module = tuple(p for p in name.with_suffix("").parts if p not in ("mod", "lib"))
        if "tests" not in module:
            files[module] = name.as_posix()
            code[module] = _TESTS.sub("", _NOISE.sub("", path.read_text(encoding="utf-8")))
            uses = _USE.findall(code[module])
            names[module] = {n: path for _, tree in uses for n, path in _used(tree)}

    def definer(module, path, depth=0):
        for n, part in enumerate(path):
            if part in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[part]
            elif (*module, part) in files:
                module = (*module, part)
            elif part in names.get(module, ()) and depth < 10:
                return definer(module, names[module][part] + path[n + 1 :], depth + 1)
            else:
                # A path that starts with any other name is another crate's, or this file's own.
                return module if n else None
        return module

    pairs = set()
    for module, text in code.items():
        body = _USE.sub("", text)
        words = {*re.findall(r"\w+", body)}
        paths = [tuple(path.split("::")) for path in re.findall(r"\w+(?:::\w+)+", body)]
        for public, tree in _USE.findall(text):
            paths += [path for name, path in _used(tree) if not public or name in words]
        # A module that is only named on the way to one of its re-exports is not itself used.
        found = [(path, definer(module, path)) for path in paths]
        targets = {t for path, t in found if t in files and t != module and path[-1:] != t[-1:]}
        pairs |= {(files[module], files[target]) for target in targets}
    return pairs
