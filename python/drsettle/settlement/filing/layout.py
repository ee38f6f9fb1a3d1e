"""What the writer and the reader of a filing agree on."""

import hashlib

FORMAT = 1
DESCRIPTOR = "datapackage.json"
FINDINGS = "findings.parquet"

#: What a filing may take once unpacked and decoded: this many times its size, within these bounds.
RATIO, LEAST_BYTES, MOST_BYTES = 200, 256 * 2**20, 16 * 2**30
#: Parsed JSON or TOML takes up to about this many times the memory of its text.
PARSED = 32


def most_bytes(packed: int) -> int:
    """How much a filing of some size may hold."""
    return min(max(packed * RATIO, LEAST_BYTES), MOST_BYTES)


def method_path(place: int) -> str:
    """Where a settlement's method is, by its place among them."""
    return f"methods/{place}.toml"


def hash_of(data: bytes) -> str:
    """A file's hash, as a Frictionless descriptor spells it."""
    return f"sha256:{hashlib.sha256(data).hexdigest()}"
