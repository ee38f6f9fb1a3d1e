"""Write files so that they appear whole or not at all."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.formulas import guarded
from drsettle._support.sheets.frames import add_sheet

EXCEL_ROWS = 1_048_576
_FORMATS = (".csv", ".parquet", ".xlsx")
_ISO = "%Y-%m-%dT%H:%M:%S%.f%:z"

_check: ContextVar[Callable[[Path | None], None]] = ContextVar("check", default=lambda path: None)


@contextmanager
def checking_writes(check: Callable[[Path | None], None]) -> Iterator[None]:
    """Let `check` refuse, by raising, any result that a block would write."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def check_write(path: Path | None) -> None:
    """Ask whether a result may be written to a path, or with None to standard output."""
    _check.get()(path)


def as_path(path: object) -> Path:
    """Where a user wants something written."""
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"path must name where to write, and is a {type(path).__name__}.", code="bad_option"
        )
    return Path(path).expanduser()


def vacant_folder(folder: Path) -> Path:
    """Refuse a path unless it is new, or an empty folder that `whole` can replace."""
    try:
        taken = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
        here = folder.exists() and folder.samefile(Path.cwd())
    except OSError as error:
        raise InputError(
            f"{folder} cannot be used: {error.strerror}. Choose another.", code="bad_option"
        ) from None
    if taken or here:
        raise InputError(
            f"{folder} is in use, and is left as it is. Name a new folder.", code="bad_option"
        )
    return folder


@contextmanager
def whole(path: str | PathLike[str]) -> Iterator[Path]:
    """Give a draft path, and move the file or folder made there to `path` if all goes well."""
    target = Path(path)
    check_write(target)
    try:
        drafts = Path(tempfile.mkdtemp(prefix=".drsettle-", dir=target.parent))
        try:
            yield drafts / target.name
            # Writing the draft may itself have given findings.
            check_write(target)
            (drafts / target.name).replace(target)
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror or error}. Choose another path.",
            code="unwritable",
        ) from None


def check_format(path: Path) -> None:
    """Refuse a path whose extension names no format that we write."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{path}: the extension picks the format. Use {', '.join(_FORMATS)}.", code="bad_option"
        )


def is_text_file(path: str | PathLike[str]) -> bool:
    """Whether a path asks for text and not HTML. One that asks for neither is refused."""
    suffix = Path(path).suffix.lower() if isinstance(path, str | PathLike) else None
    if suffix not in (".html", ".htm", ".txt"):
        raise InputError(
            f"{path}: the extension picks the format. Use .html or .txt.", code="bad_option"
        )
    return suffix == ".txt"


def stamps_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Stamps in ISO form with their offsets, which tell autumn's two 01:00s apart."""
    return frame.with_columns(pl.selectors.datetime(time_zone="*").dt.to_string(_ISO))


def write_table(frame: pl.DataFrame, path: Path) -> None:
    """Write CSV, Parquet or xlsx, as the extension says."""
    check_format(path)
    if path.suffix.lower() == ".xlsx":
        write_sheets({"drsettle": frame}, path)
        return
    with whole(path) as draft:
        write_draft(frame, draft, path)


def write_draft(frame: pl.DataFrame, draft: Path, path: Path) -> None:
    """Write CSV or Parquet inside what `whole` gave. `path` is where the file will end up."""
    if path.suffix.lower() == ".csv":
        stamps_as_text(guarded(frame, str(path))).write_csv(draft)
    else:
        frame.write_parquet(draft)


def write_in_parts(parts: Iterable[pl.DataFrame], path: Path) -> None:
    """Write one table as CSV or Parquet, with only one of its parts in memory at a time."""
    with whole(path) as draft:
        if path.suffix.lower() == ".csv":
            with draft.open("wb") as file:
                for part in parts:
                    rows = stamps_as_text(guarded(part, str(path)))
                    rows.write_csv(file, include_header=not file.tell())
            return
        # Polars cannot add to a Parquet file, but it can join several as a stream.
        files: list[Path] = []
        for part in parts:
            files.append(draft.with_suffix(f".{len(files)}"))
            part.write_parquet(files[-1], compression="lz4")
        pl.scan_parquet(files, glob=False, hive_partitioning=False).sink_parquet(draft)


def write_sheets(sheets: Mapping[str, pl.DataFrame], path: Path) -> None:
    """Write a workbook with a sheet for each frame."""
    with workbook(path, sheets):
        pass


@contextmanager
def workbook(path: Path, sheets: Mapping[str, pl.DataFrame]) -> Iterator[Any]:
    """Give a workbook that begins with a sheet for each frame. Write its rows from the top down."""
    import xlsxwriter

    for frame in sheets.values():
        if frame.height >= EXCEL_ROWS:
            raise InputError(
                f"{path}: {frame.height:,} rows pass Excel's limit of {EXCEL_ROWS - 1:,}. "
                "Write .csv or .parquet instead.",
                code="over_limit",
            )
    with whole(path) as draft:
        # XlsxWriter's own temporary files go beside the draft, and are removed with it.
        options = {"constant_memory": True, "nan_inf_to_errors": True, "tmpdir": str(draft.parent)}
        book = xlsxwriter.Workbook(draft, options)
        for name, frame in sheets.items():
            add_sheet(book, name, stamps_as_text(frame))
        yield book
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
