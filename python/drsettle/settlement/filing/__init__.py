"""A settlement as one file that anyone can check. `docs/filings.md` defines the format."""

from drsettle.settlement.filing.archive import damaged
from drsettle.settlement.filing.read import Filing, is_filing, read_filing
from drsettle.settlement.filing.tables import with_plain_text
from drsettle.settlement.filing.write import write_filing

__all__ = ["Filing", "damaged", "is_filing", "read_filing", "with_plain_text", "write_filing"]
