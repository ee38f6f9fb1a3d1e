"""Add flags to a command, and name options in messages as the running command spells them."""

import functools
import inspect
import shlex
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from typer import Context

from drsettle._support.options import Spelling, as_keyword

Command: TypeAlias = Callable[..., Any]


def with_flags(command: Command, run: Command, flags: Mapping[str, tuple[Any, Any]]) -> Command:
    """`run` under the name and arguments of `command`, and those of `flags` that it lacks.

    A flag is given as its annotation and its default.
    """
    signature = inspect.signature(command, eval_str=True)
    parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, (kind, default) in flags.items()
        if name not in signature.parameters
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        return run(**arguments)

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


def flag_spelling(context: Context) -> Spelling:
    """A Python keyword is spelt as the flag of the command's parameter of that name.

    So `resources: Annotated[..., Option("--only")]` makes messages say `--only`.
    """
    flags = {
        parameter.name: max(parameter.opts, key=len)
        if parameter.param_type_name == "option"
        else str(parameter.name).upper()
        for parameter in context.command.params
    }

    def spell(name: str, value: object) -> str:
        return _as_flag(flags[name], value) if name in flags else as_keyword(name, value)

    return spell


def _as_flag(flag: str, value: object) -> str:
    if value is ... or value is True:
        return flag
    if isinstance(value, Mapping):
        value = [f"{key}={'' if item is None else item}" for key, item in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    return " ".join(f"{flag} {shlex.quote(str(one))}" for one in values) or flag
