"""What a Parquet file will take to decode, learnt before any of it is decoded.

A few bytes of Parquet can stand for billions of rows, and a decoder allocates what the file's
headers ask for. Polars does not show those headers, so they are read here. They are Thrift
structures in the compact protocol, and the numbers below are those of `parquet.thrift`.
"""

import io
from collections.abc import Iterator
from typing import Any

_CELL_BYTES = 8
#: Each header counts as this much, which bounds the time spent on reading headers.
_HEADER_BYTES = 1024
_MOST_FOOTER_BYTES = 4 * 2**20
_MOST_DEPTH = 16
#: Plain, dictionary and run-length. The delta encodings can grow beyond what their headers state.
_ENCODINGS = (0, 2, 3, 8)
#: For each kind of page, the field that holds its own header, and that header's encoding field.
_PAGES = {0: (5, 2), 2: (7, 2), 3: (8, 4)}
_REPEATED = 2


def decoded_sizes(data: bytes) -> Iterator[int]:
    """Sizes that add up to the file's when decoded, less its text. `ValueError` if it is damaged.

    They come one at a time, so that a caller can stop at its limit.
    """
    length = int.from_bytes(data[-8:-4], "little")
    if not data[:4] == data[-4:] == b"PAR1" or length > min(len(data) - 12, _MOST_FOOTER_BYTES):
        raise ValueError("it does not begin and end as Parquet does")
    file = _Thrift(data)
    file.seek(len(data) - 8 - length)
    try:
        footer = file.structure()
        columns, rows, groups = footer[2][1:], _count(footer[3]), footer[4]
        if any(one.get(5) or one.get(3) == _REPEATED or one.get(2, 0) > 16 for one in columns):
            raise ValueError("it has a nested or binary column")
        yield rows * max(len(columns), 1) * _CELL_BYTES
        if sum(_count(group[3]) for group in groups) != rows:
            raise ValueError("its counts of rows disagree")
        for group in groups:
            for chunk in group[1]:
                yield from _pages(file, chunk[3], group[3])
    except (LookupError, TypeError, AttributeError, OverflowError):
        raise ValueError("its headers are damaged") from None


def _pages(file: "_Thrift", chunk: dict[int, Any], rows: int) -> Iterator[int]:
    """The pages of one column in one group of rows."""
    start = _count(chunk.get(11, chunk[9]))
    end, values = start + _count(chunk[7]), 0
    while start < end:
        file.seek(start)
        page = file.structure()
        field, encoding = _PAGES[page[1]]
        if page[field][encoding] not in _ENCODINGS:
            raise ValueError("it uses an encoding other than plain, dictionary and run-length")
        count, is_dictionary = _count(page[field][1]), field == 7
        values += 0 if is_dictionary else count
        header = _HEADER_BYTES + 64 * (file.tell() - start)
        yield header + _count(page[2]) + is_dictionary * count * _CELL_BYTES
        start = file.tell() + _count(page[3])
    if not values == chunk[5] == rows:
        raise ValueError("its counts of rows disagree")


def _count(value: object) -> int:
    if type(value) is not int or value < 0:
        raise ValueError("its headers are damaged")
    return value


class _Thrift(io.BytesIO):
    def structure(self, depth: int = 0) -> dict[int, Any]:
        """The fields of the next structure, by number."""
        fields: dict[int, Any] = {}
        number = 0
        while head := self.read(1)[0]:
            step, kind = divmod(head, 16)
            number = number + step if step else self._signed()
            if number in fields:
                raise ValueError("its headers are damaged")
            # A field's true or false is its kind, and has no byte of its own.
            fields[number] = kind == 1 if kind in (1, 2) else self._value(kind, depth + 1)
        return fields

    def _value(self, kind: int, depth: int) -> Any:
        match kind if depth < _MOST_DEPTH else None:
            case 1 | 2 | 3:
                return self.read(1)[0]
            case 4 | 5 | 6:
                return self._signed()
            case 7:
                return self.read(8)[7]
            case 8:
                return self.read(self._unsigned())
            case 9:
                short, inner = divmod(self.read(1)[0], 16)
                length = self._unsigned() if short == 15 else short
                if length > _MOST_FOOTER_BYTES:
                    raise ValueError("its headers are damaged")
                return [self._value(inner, depth + 1) for _ in range(length)]
            case 12:
                return self.structure(depth)
        raise ValueError("its headers are damaged")

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 64, 7):
            more, bits = divmod(self.read(1)[0], 128)
            value |= bits << shift
            if not more:
                return value
        raise ValueError("its headers are damaged")

    def _signed(self) -> int:
        half, negative = divmod(self._unsigned(), 2)
        return -half - 1 if negative else half
