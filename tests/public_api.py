"""The public surface as lines of text. Run this file to add new lines to the record."""

import dataclasses
import inspect
from pathlib import Path

import typer

import drsettle as dr
from drsettle.cli import app

RECORD = Path(__file__).with_name("public_api.txt")


def names(module=dr, prefix=""):
    """Each public name and what it stands for."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from names(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def parameters(name, function):
    """A line for each parameter, so that adding an optional one changes no other's."""
    found = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p.name for p in found if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"call {name}({', '.join(required)})"
    for place, parameter in enumerate(found):
        keyword = parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"argument {name}: {'keyword' if keyword else place} {parameter.name}{default}"


def members(name, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in sorted({*fields, *dir(kind)}):
        if member.startswith("_"):
            continue
        if inspect.isfunction(getattr(kind, member, None)):
            yield from parameters(f"{name}.{member}", getattr(kind, member))
        else:
            yield f"attribute {name}.{member}"


def signatures():
    for name, value in names():
        yield f"name {name}"
        if isinstance(value, type) and issubclass(value, Exception):
            yield f"base {name}: {value.__base__.__name__}"
        elif inspect.isfunction(value) or value in (dr.Method, dr.Regression, dr.Window):
            yield from parameters(name, value)
        if value in (dr.Method, dr.Regression, dr.Window):
            yield from members(name, value)
    for method in dr.methods.values():
        for field in dataclasses.fields(method):
            choice = getattr(method, field.name)
            inner = dataclasses.asdict(choice) if dataclasses.is_dataclass(choice) else {"": choice}
            for key, value in inner.items():
                yield f"method {method.name}: {field.name}{'.' * bool(key)}{key}={value!r}"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        required = [p.opts[0] for p in command.params if p.required]
        yield f"command {name} {' '.join(required)}".strip()
        for place, argument in enumerate(arguments):
            yield f"flag {name}: {place} {argument.name}"
        for option in (p for p in command.params if p not in arguments):
            for flag in option.opts:
                yield f"flag {name}: {flag}={option.default!r}"


def columns():
    from public_results import results

    for name, result in results().items():
        yield from _columns(name, result)


def _columns(name, result):
    if hasattr(result, "schema"):
        for column, dtype in result.schema.items():
            yield f"column {name}: {column} {dtype.base_type()}"
    elif isinstance(result, dict):
        yield from (f"key {name}: {key}" for key in result)
    elif type(result).__module__.startswith("drsettle") and not isinstance(result, dr.Method):
        yield from members(name, type(result))
        for member in (m for m in dir(result) if not m.startswith("_")):
            if hasattr(getattr(result, member), "schema"):
                yield from _columns(f"{name}.{member}", getattr(result, member))


def surface():
    return {*signatures(), *commands(), *columns()}


def recorded():
    return {line for line in RECORD.read_text("utf-8").splitlines() if not line.startswith("#")}


if __name__ == "__main__":
    heading = "# What users may rely on. Lines are added, and never changed or removed."
    lines = sorted(surface() | (recorded() if RECORD.exists() else set()))
    RECORD.write_text("\n".join([heading, *lines, ""]), "utf-8")
