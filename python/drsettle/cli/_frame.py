"""What every command does around its own work, so that it is safe in a script."""

import errno
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Exit, Option

from drsettle._support.errors import InputError
from drsettle._support.files import checking_writes, write_table
from drsettle._support.findings import Finding, as_frame, as_warnings, collecting
from drsettle._support.options import spelling
from drsettle._support.progress import quietly
from drsettle.cli._flags import Command, flag_spelling, with_flags
from drsettle.cli._inputs import sources, spare, spooled
from drsettle.cli._options import table_path
from drsettle.cli._output import complain

BAD_INPUT, STRICT = 2, 3
#: What a shell reports for a program that SIGPIPE ended.
_PIPE_CLOSED = 141
_PANEL = "In a script"
_STRICT = Option(
    "--strict",
    help=f"If there are findings, write no result and exit with {STRICT}.",
    rich_help_panel=_PANEL,
)
_FINDINGS = Option(
    "--findings",
    metavar="FILE",
    callback=table_path,
    help="Save every finding in a .csv, .parquet or .xlsx file.",
    rich_help_panel=_PANEL,
)
_QUIET = Option(
    "--quiet", "-q", help="Show no warnings, progress or summaries.", rich_help_panel=_PANEL
)
_FLAGS = {
    "context": (Context, None),
    "strict": (Annotated[bool, _STRICT], False),
    "findings": (Annotated[Path | None, _FINDINGS], None),
    "quiet": (Annotated[bool, _QUIET], False),
}


class _Stopped(Exception):
    """A strict run that has findings was about to write a result."""


def framed(command: Command) -> Command:
    """Give a command the flags, input checks, warnings and exit codes that all of them share.

    A command takes input files as `str` and output files as `Path`, and writes through `emit` or
    `_support.files`. If it prints findings itself, it returns them, and they are not repeated.
    """

    def run(context: Context, strict: bool, findings: Path | None, quiet: bool, **own: Any) -> None:
        with ExitStack() as stack:
            stack.enter_context(spelling(flag_spelling(context)))
            stack.enter_context(quietly(quiet))
            status = _Run(own, strict, findings, quiet).status(command, stack)
        raise Exit(status)

    return with_flags(command, run, _FLAGS)


class _Run:
    def __init__(self, arguments: dict[str, Any], strict: bool, saved: Path | None, quiet: bool):
        self.arguments, self.strict, self.saved, self.quiet = arguments, strict, saved, quiet
        self.inputs = sources(arguments)
        self.found: list[Finding] = []

    def status(self, command: Command, stack: ExitStack) -> int:
        """Run the command, report on it, and give its exit status."""
        self._check_paths()
        status, shown, error = 0, (), None
        try:
            copies = spooled(self.inputs, stack)
            with collecting() as self.found, checking_writes(self._before_writing):
                shown = command(**{**self.arguments, **copies}) or ()
            sys.stdout.flush()
        except Exit as stop:
            status = stop.exit_code
        except _Stopped:
            pass
        except InputError as refusal:
            status, error = BAD_INPUT, str(refusal)
        except BrokenPipeError:
            status = _PIPE_CLOSED
        except OSError as fault:
            if fault.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            status, error = (
                BAD_INPUT,
                f"Writing failed: {fault.strerror}. Make room, and run again.",
            )
        if self.strict and self.found and error is None:
            count = len(set(self.found))
            status, error = STRICT, f"--strict allows no findings, and this run has {count:,}."
        if not self.quiet or status == STRICT:
            self._warn(shown)
        if error is not None:
            complain(f"error: {error}")
        if self.saved is not None:
            with collecting():
                write_table(as_frame(self.found), self.saved)
        return status

    def _check_paths(self) -> None:
        """Refuse a bad output before the work, which may be long."""
        for value in self.arguments.values():
            for path in value if isinstance(value, list) else [value]:
                if isinstance(path, Path):
                    self._check_output(path)
        if self.saved is not None:
            spare(self.saved, self.inputs.values())
            if not self.saved.parent.is_dir() or self.saved.is_dir():
                raise InputError(
                    f"--findings {self.saved} cannot be written. Name a file in a folder that "
                    "exists.",
                    code="unwritable",
                )

    def _check_output(self, path: Path) -> None:
        spare(path, self.inputs.values())
        if self.saved is not None and path.resolve() == self.saved.resolve():
            raise InputError(
                f"{path} would hold both a result and --findings. Choose another path for one.",
                code="bad_option",
            )

    def _before_writing(self, path: Path | None) -> None:
        if path is not None:
            self._check_output(path)
        if self.strict and self.found:
            raise _Stopped

    def _warn(self, shown: Iterable[Finding]) -> None:
        seen = set(shown)
        for warning in as_warnings(one for one in self.found if one not in seen):
            complain(f"warning: {warning} [{warning.code}]")
