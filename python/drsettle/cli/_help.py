"""Help that names what each flag takes, where Typer would show its Python type."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


def _labelled(parameters: list[Any]) -> list[Any]:
    """A switch takes nothing, and any other flag takes its own name, as in `--tz TZ`."""
    for one in parameters:
        if one.param_type_name == "option" and one.metavar is None:
            name = max(one.opts, key=len).lstrip("-")
            one.metavar = "" if one.is_flag else name.upper().replace("-", "_")
    return parameters


class Group(TyperGroup):
    """`drsettle` itself."""

    def get_params(self, ctx: Any) -> list[Any]:
        """Its flags, `--help` among them."""
        return _labelled(super().get_params(ctx))


class Subcommand(TyperCommand):
    """One of its commands."""

    def get_params(self, ctx: Any) -> list[Any]:
        """Its arguments and flags, `--help` among them."""
        return _labelled(super().get_params(ctx))
