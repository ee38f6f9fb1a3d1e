"""A text file in any usual encoding to blocks of UTF-8."""

import codecs
import itertools
import re
from collections.abc import Generator, Iterator

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle.io.common.options import Options
from drsettle.io.sources.files import File
from drsettle.io.sources.streams import read_ahead

#: Blocks double from the first size to the second, so that a sample is quick to read.
BLOCK_BYTES = (2**21, 2**23)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030"]
_JUDGED_BYTES = 2**16


def as_utf8(file: File, options: Options) -> bytes:
    """All the text in UTF-8 with no byte-order mark, and lines that end in a line feed."""
    return b"".join(utf8_blocks(file, options)).rstrip(b"\x1a\x00")


def utf8_blocks(file: File, options: Options) -> Iterator[bytes]:
    """The same text in blocks. ASCII fits most encodings, so the first other byte decides."""
    blocks = read_ahead(_blocks(file))
    head = next(blocks, b"").removeprefix(codecs.BOM_UTF8)
    decoder, encoding, old_ends = None, _wide_encoding(head), None
    for block in itertools.chain([head], blocks, [b""]):
        if encoding is None and not block.isascii():
            encoding = _narrow_encoding(file.name, block)
        if encoding and decoder is None:
            decoder = codecs.getincrementaldecoder(encoding)()
            if encoding != "utf-8":
                options.note(file.name, "encoding", encoding, "its bytes")
        try:
            text = decoder.decode(block, not block).encode() if decoder else block
        except UnicodeError as error:
            raise _undecodable(file, encoding or "", error) from None
        if old_ends is None:
            # Old programs end a file with Ctrl-Z, and loggers pad one with zeros.
            if b"\x00" in text.rstrip(b"\x1a\x00"):
                raise InputError(
                    f"{file.name} holds zero bytes, so it is damaged text, or a format other than "
                    "CSV, xlsx, Parquet, Arrow, gzip and zip. Export it again as one of those.",
                    code="unreadable",
                )
            old_ends = bool(re.search(rb"\r(?!\n|$)", text[:8192]))
        yield re.sub(rb"\r+\n|\r", b"\n", text) if old_ends else text


def _blocks(file: File) -> Generator[bytes, None, None]:
    """The file's bytes. Blocks end with a line where they can, so that none need be joined."""
    size = BLOCK_BYTES[0]
    with file.open() as stream:
        while True:
            more = 0
            if file.path:
                start = stream.tell()
                stream.seek(start + size - 1)
                more = len(stream.readline(size)[1:])
                stream.seek(start)
            if not (block := stream.read(size + more)):
                return
            # A carriage return stays with its line feed.
            yield block + stream.read(2) if block.endswith(b"\r") else block
            size = min(2 * size, BLOCK_BYTES[1])


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > 2 * others.count(0):
            return encoding
    return None


def _narrow_encoding(name: str, block: bytes) -> str:
    """UTF-8, or else a code page, by the text from the first byte that is not ASCII."""
    from_here = len(block) - len(block.lstrip(bytes(range(128))))
    sample = block[max(from_here - 200, 0) : from_here + _JUDGED_BYTES]
    readable = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    if len(re.findall("[^\0-\x7f]", readable)) >= 2 * readable.count("\ufffd"):
        return "utf-8"
    # A few accents among digits fit many code pages, so only whole foreign words are evidence.
    if b"\x00" in sample or not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "latin-1" if b"\x00" in sample else "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in sample[:20_000].splitlines()[:-1] or [sample] if not line.isascii()]
    best = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
    encoding = best.encoding if best else "cp1252"
    report(
        "assumed_encoding",
        f"{name} is not UTF-8, and is read as {encoding}. If names look wrong, save it as UTF-8.",
        table=name,
    )
    return encoding


def _undecodable(file: File, encoding: str, error: UnicodeError) -> InputError:
    problem = f" is not whole {encoding} text. Save it again as UTF-8."
    if encoding == "utf-8" and isinstance(error, UnicodeDecodeError):
        with file.open() as stream:
            texts = (line.decode(errors="surrogateescape") for line in stream)
            line = next((n for n, t in enumerate(texts, 1) if re.search("[\udc80-\udcff]", t)), 1)
        problem = (
            f", line {line}: the byte {error.object[error.start]:#x} is not UTF-8, as the rest of "
            "the file is. Retype that character."
        )
    return InputError(file.name + problem, code="unreadable")
