"""The columns that a partitioned data set keeps in folder names, such as `resource=007`."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from urllib.parse import unquote

from drsettle.io.common.names import id_rank
from drsettle.io.sources.paths import Listed

Partition = dict[str, str | None]

_FOLDER = re.compile(r"(\w+)=(.+)")
_NULL = "__HIVE_DEFAULT_PARTITION__"


def partition_of(folders: Iterable[str]) -> Partition:
    """Each key and its text, digit for digit."""
    pairs = filter(None, map(_FOLDER.fullmatch, folders))
    return {pair[1]: None if pair[2] == _NULL else unquote(pair[2]) for pair in pairs}


def partitions(files: Sequence[Listed]) -> list[Partition]:
    """Each file's partition, from the folders below the path that was given.

    A path may also point straight into a data set, as `set/resource=7/part-0.parquet` does. The
    partitions that it ends in then count if they name the resource or tell the files apart.
    """
    entered = [
        partition_of(reversed([*takewhile(_FOLDER.fullmatch, reversed(file.root.parts))]))
        for file in files
    ]
    keys = {key for partition in entered for key in partition}
    kept = {key for key in keys if id_rank(key) or len({p[key] for p in entered if key in p}) > 1}
    return [
        {key: text for key, text in partition.items() if key in kept}
        | partition_of(file.path.parent.relative_to(file.root).parts)
        for file, partition in zip(files, entered, strict=True)
    ]


def is_plain_integer(text: str | None) -> bool:
    """Whether a 64-bit integer would be written in just this way."""
    return bool(text and re.fullmatch(r"0|-?[1-9][0-9]{0,18}", text) and abs(int(text)) < 2**63)
